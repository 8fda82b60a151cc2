"""Speed and quality, measured from submit to result. Run `make bench`."""
