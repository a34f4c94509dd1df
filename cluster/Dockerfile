# From the root of a clone: docker build -f cluster/Dockerfile -t dualdask:0.1.0 .
FROM python:3.12-slim
COPY pyproject.toml README.md /source/
COPY dualdask /source/dualdask
COPY kernels /source/kernels
RUN pip install --no-cache-dir "/source[exact,s3]" && useradd --uid 1000 --create-home dask
USER 1000
WORKDIR /home/dask
