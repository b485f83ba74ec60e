# There is no default password: set NEO4J_PASSWORD first. See docs/server.md.
name: graft

x-connection: &connection
  NEO4J_URI: bolt://neo4j:7687
  NEO4J_PASSWORD: ${NEO4J_PASSWORD:?set NEO4J_PASSWORD to 8 or more characters, with no slash}

x-graft: &graft
  build:
    context: ..
    dockerfile: docker/Dockerfile
  depends_on:
    neo4j:
      condition: service_healthy

services:
  neo4j:
    image: neo4j:5.26-community
    restart: unless-stopped
    environment:
      # The image splits this at slashes, so it refuses a password that has one.
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD to 8 or more characters, with no slash}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_dbms_security_allow__csv__import__from__file__urls: "false"
      NEO4J_internal_dbms_cypher__ip__blocklist: 0.0.0.0/0,::/0
      NEO4J_dbms_security_http__static__content__security__policy__header: >-
        default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:;
        base-uri 'none'; object-src 'none'; form-action 'self'; frame-ancestors 'none';
        connect-src 'self' ws://127.0.0.1:7687 ws://localhost:7687
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - data:/data
    healthcheck:
      test: [CMD, wget, --quiet, --spider, "http://localhost:7474"]
      interval: 5s
      timeout: 5s
      retries: 30

  graft:
    <<: *graft
    profiles: [cli]
    environment:
      <<: *connection
      GRAFT_USER: ${USER:-graft}
    volumes:
      - ${GRAFT_FILES:-..}:/files
      - accounts:/home/graft/data

  web:
    <<: *graft
    profiles: [web]
    restart: unless-stopped
    command: [serve, --host, 0.0.0.0, --port, "8000", --behind-proxy]
    environment:
      <<: *connection
      GRAFT_URL: ${GRAFT_URL:-}
      GRAFT_OIDC_ISSUER: ${GRAFT_OIDC_ISSUER:-}
      GRAFT_OIDC_CLIENT_ID: ${GRAFT_OIDC_CLIENT_ID:-}
      GRAFT_OIDC_CLIENT_SECRET: ${GRAFT_OIDC_CLIENT_SECRET:-}
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - accounts:/home/graft/data
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as it; it.urlopen('http://127.0.0.1:8000/healthz')
      interval: 30s

volumes:
  accounts:
  data:
