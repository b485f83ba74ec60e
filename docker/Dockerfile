# The graft command, for a Neo4j that runs elsewhere. Build from the repository's root.
FROM python:3.12-slim

COPY pyproject.toml README.md LICENSE /src/
COPY cypher /src/cypher
COPY mechanisms /src/mechanisms
COPY registry /src/registry
RUN pip install --no-cache-dir '/src[web]' && rm -r /src \
    && useradd --create-home --uid 1000 graft && install -d -o graft -m 700 /home/graft/data

ENV GRAFT_HOME=/home/graft/data
USER graft
WORKDIR /files
ENTRYPOINT ["graft"]
CMD ["--help"]
