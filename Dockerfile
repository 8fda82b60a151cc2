FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/railplan \
    && /opt/railplan/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/railplan /opt/railplan
RUN useradd --uid 10001 --create-home railplan && install -d -o railplan /data
USER 10001
WORKDIR /home/railplan
# The searches are compiled here, for any processor, so that no worker compiles as it starts.
ENV PATH=/opt/railplan/bin:$PATH \
    NUMBA_CACHE_DIR=/home/railplan/compiled \
    NUMBA_CPU_NAME=generic \
    RAILPLAN_HOST=0.0.0.0 \
    RAILPLAN_DATA_DIR=/data
RUN python -m railplan.warm
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/healthz')"]
ENTRYPOINT ["railplan"]
CMD ["serve"]
