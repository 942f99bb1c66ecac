# The source site: a piper that captures east's Redis, and serves the log over its link.
apiVersion: sync.piper.dev/v1alpha1
kind: PiperReplica
metadata: {name: east, namespace: east}
spec:
  storage: {size: 2Gi}
  log: {blockFileSize: 32Mi}
---
apiVersion: sync.piper.dev/v1alpha1
kind: RedisListen
metadata: {name: orders, namespace: east}
spec:
  piperRef: {name: east}
  redis:
    addresses: ["redis.east:6379"]
