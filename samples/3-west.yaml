# The target site: a piper that applies east's log to west's Redis. It waits for the Secret east-link (see the README).
apiVersion: sync.piper.dev/v1alpha1
kind: PiperReplica
metadata: {name: west, namespace: west}
spec:
  storage: {size: 2Gi}
  log: {blockFileSize: 32Mi}
---
apiVersion: sync.piper.dev/v1alpha1
kind: PiperSync
metadata: {name: orders-from-east, namespace: west}
spec:
  piperRef: {name: west}
  source:
    listen: orders
    remote:
      addresses: ["east-link.east:7400"]
      linkSecretRef: {name: east-link}
  target:
    addresses: ["redis.west:6379"]
