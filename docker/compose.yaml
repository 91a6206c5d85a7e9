# A service, a head and any number of workers. Set both tokens first; see docs/clusters.md.
#   docker compose -f docker/compose.yaml up --scale worker=4
#   docker compose -f docker/compose.yaml --profile gpu up
name: ldpcsim

x-node: &node
  image: ldpcsim:cpu
  build: {context: .., dockerfile: docker/Dockerfile, target: cpu}
  environment: &cluster-token
    LDPCSIM_CLUSTER_TOKEN: ${LDPCSIM_CLUSTER_TOKEN:?set it to the output of openssl rand -hex 32}
  # Ray's object store, which holds the codes, is in shared memory.
  shm_size: 1gb
  init: true
  restart: unless-stopped

services:
  head:
    <<: *node
    command: [cluster, head, --host, head, --workers, "0"]

  service:
    <<: *node
    command: [serve, --host, 0.0.0.0, --ray-address, head]
    environment:
      <<: *cluster-token
      LDPCSIM_TOKEN: ${LDPCSIM_TOKEN:?set it to the output of openssl rand -hex 32}
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["data:/data"]
    depends_on: [head]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/healthz", timeout=5)
      start_period: 60s

  # Replicas share the machine's cores, so each offers one.
  worker:
    <<: *node
    command: [cluster, join, head, --workers, "1"]
    depends_on: [head]
    deploy: {replicas: 2}

  gpu-worker:
    <<: *node
    profiles: [gpu]
    image: ldpcsim:cuda
    build: {context: .., dockerfile: docker/Dockerfile, target: cuda}
    # Set --workers to the number of GPUs.
    command: [cluster, join, head, --workers, "1"]
    depends_on: [head]
    deploy:
      resources:
        reservations:
          devices: [{driver: nvidia, count: all, capabilities: [gpu]}]

volumes:
  data:
