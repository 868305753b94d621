FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY app app
COPY migrations migrations
RUN python -m venv /opt/sokuho && /opt/sokuho/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --system --uid 10001 --create-home sokuho && install -d -o sokuho -m 700 /data
COPY --from=build /opt/sokuho /opt/sokuho
USER sokuho
ENV PATH=/opt/sokuho/bin:$PATH SOKUHO_DATA_DIR=/data SOKUHO_HOST=0.0.0.0 SOKUHO_PORT=8000
VOLUME /data
EXPOSE 8000
HEALTHCHECK CMD ["python", "-c", "import os, urllib.request as u; u.urlopen('http://127.0.0.1:' + os.environ['SOKUHO_PORT'] + '/readyz', timeout=8)"]
ENTRYPOINT ["sokuho"]
CMD ["serve"]
