# Gives the listen of samples/two-way/west.yaml a fence. The applications log in as app. See docs/switchover.md.
apiVersion: sync.piper.dev/v1alpha1
kind: RedisListen
metadata: {name: orders, namespace: west}
spec:
  piperRef: {name: west}
  redis:
    addresses: ["redis.west:6379"]
  fence:
    users: [app]
    initialRole: Standby
    standbyWrites: Revert
