# Gives the listen of samples/two-way/east.yaml a fence. The applications log in as app. See docs/switchover.md.
apiVersion: sync.piper.dev/v1alpha1
kind: RedisListen
metadata: {name: orders, namespace: east}
spec:
  piperRef: {name: east}
  redis:
    addresses: ["redis.east:6379"]
  fence:
    users: [app]
    initialRole: Primary
    standbyWrites: Revert
