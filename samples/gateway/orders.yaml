# One address, orders.east:6379, in front of the fenced pair of samples/standby. See docs/gateway.md.
apiVersion: sync.piper.dev/v1alpha1
kind: PiperGateway
metadata: {name: orders, namespace: east}
spec:
  sites:
    - {name: east, redis: {addresses: ["redis.east:6379"]}}
    - {name: west, redis: {addresses: ["redis.west:6379"]}}
