apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: piper-operator
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "piper.labels" . | nindent 4 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: piper-operator
