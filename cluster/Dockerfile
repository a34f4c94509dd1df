# From the root of a clone: docker build -f cluster/Dockerfile -t dualdask:0.2.0 .
# Dask sends code between processes, so this must be the Python of the computer that runs dualdask.
# Choose it with: --build-arg PYTHON_VERSION=3.11
ARG PYTHON_VERSION=3.12
FROM python:${PYTHON_VERSION}-slim
COPY pyproject.toml README.md /source/
COPY dualdask /source/dualdask
COPY kernels /source/kernels
RUN pip install --no-cache-dir "/source[exact,s3]" && useradd --uid 1000 --create-home dask
USER 1000
WORKDIR /home/dask
# The kernels suit the processor of this build. A worker on another kind compiles its own.
RUN dualdask compile
