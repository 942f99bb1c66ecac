{{- if .Values.podMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: piper
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "piper.labelsWith" (list . .Values.podMonitor.labels) | nindent 4 }}
spec:
  namespaceSelector:
    {{- with .Values.watchNamespaces }}
    matchNames: {{ toJson . }}
    {{- else }}
    any: true
    {{- end }}
  selector:
    matchLabels:
      app.kubernetes.io/managed-by: piper-operator
    matchExpressions:
      - {key: app.kubernetes.io/name, operator: In, values: [piper, piper-gateway]}
  podMetricsEndpoints:
    - port: http
      path: /metrics
      interval: {{ .Values.podMonitor.interval }}
      relabelings:
        # The action is the default, and is written out so that Argo CD sees no difference.
        - {action: replace, sourceLabels: [__meta_kubernetes_pod_label_sync_piper_dev_replica], targetLabel: piper}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: piper-operator
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "piper.labelsWith" (list . .Values.podMonitor.labels) | nindent 4 }}
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: piper-operator
  podMetricsEndpoints:
    - port: http
      path: /metrics
      interval: {{ .Values.podMonitor.interval }}
{{- end }}
