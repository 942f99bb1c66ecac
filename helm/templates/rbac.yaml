apiVersion: v1
kind: ServiceAccount
metadata:
  name: piper-operator
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "piper.labels" . | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: piper-operator
  labels:
    {{- include "piper.labels" . | nindent 4 }}
rules:
  - apiGroups: [sync.piper.dev]
    resources: [piperreplicas, redislistens, pipersyncs]
    verbs: [get, list, watch]
  - apiGroups: [sync.piper.dev]
    resources: [piperreplicas/status, redislistens/status, pipersyncs/status]
    verbs: [update]
  - apiGroups: [apps]
    resources: [statefulsets]
    verbs: [get, list, watch, create, patch]
  - apiGroups: [""]
    resources: [services]
    verbs: [get, list, watch, create, patch]
  # An annotation on a pod makes the kubelet refresh its config at once.
  - apiGroups: [""]
    resources: [pods]
    verbs: [list, watch, patch]
  # Secrets are read by name, never listed.
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, create, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: piper-operator
  labels:
    {{- include "piper.labels" . | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: piper-operator}
subjects:
  - kind: ServiceAccount
    name: piper-operator
    namespace: {{ .Release.Namespace }}
