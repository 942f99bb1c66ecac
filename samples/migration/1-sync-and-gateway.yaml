# Moves applications from the server "old" to the Cluster that "new-0" is a node of. They log in as app. See docs/migrate.md.
apiVersion: sync.piper.dev/v1alpha1
kind: PiperReplica
metadata: {name: solo}
spec: {replicas: 1}
---
apiVersion: sync.piper.dev/v1alpha1
kind: RedisListen
metadata: {name: orders}
spec:
  piperRef: {name: solo}
  redis: {addresses: ["old:6379"]}
  fence: {users: [app], initialRole: Primary, standbyWrites: Revert}
---
apiVersion: sync.piper.dev/v1alpha1
kind: PiperSync
metadata: {name: orders-move}
spec:
  piperRef: {name: solo}
  source: {listen: orders}
  target: {addresses: ["new-0:6379"]}
---
apiVersion: sync.piper.dev/v1alpha1
kind: PiperGateway
metadata: {name: orders}
spec:
  sites:
    - {name: old, redis: {addresses: ["old:6379"]}}
    - {name: new, redis: {addresses: ["new-0:6379"]}}
