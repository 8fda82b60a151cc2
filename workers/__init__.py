"""The job store on Redis, and the Celery workers that run its jobs."""
