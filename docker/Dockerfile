# From the top of the checkout: docker build --file docker/Dockerfile --tag ivportal .
FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    IVPORTAL_DATA_DIR=/data \
    IVPORTAL_KERNEL_CACHE=/kernels

COPY requirements/base.txt /source/requirements/
RUN pip install --no-cache-dir --no-deps --requirement /source/requirements/base.txt

COPY . /source
RUN pip install --no-cache-dir --no-deps /source

RUN useradd --uid 1000 --create-home ivportal \
    && install --directory --owner ivportal /data /kernels
USER ivportal
RUN python -m fitting.core.warmup

VOLUME /data
EXPOSE 8000
CMD ["ivportal", "serve", "--host", "0.0.0.0"]
