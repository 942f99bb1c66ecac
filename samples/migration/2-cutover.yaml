# Fences the old Redis, ends the sync for good, and moves the gateway's clients.
apiVersion: sync.piper.dev/v1alpha1
kind: PiperSwitchover
metadata: {name: orders-cutover}
spec:
  syncRef: {name: orders-move}
