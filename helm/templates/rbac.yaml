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
    resources: [services, serviceaccounts]
    verbs: [get, list, watch, create, patch]
  - apiGroups: [policy]
    resources: [poddisruptionbudgets]
    verbs: [get, list, watch, create, patch]
  - apiGroups: [rbac.authorization.k8s.io]
    resources: [roles, rolebindings]
    verbs: [get, list, watch, create, patch]
  # Only the pipers update their Lease, but nobody can grant a right that they lack.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get, list, watch, create, update]
  - apiGroups: [""]
    resources: [persistentvolumeclaims]
    verbs: [list, watch, patch]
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
---
# For the operators' own election.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: piper-operator
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "piper.labels" . | nindent 4 }}
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [piper-operator]
    verbs: [patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: piper-operator
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "piper.labels" . | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: piper-operator}
subjects:
  - kind: ServiceAccount
    name: piper-operator
    namespace: {{ .Release.Namespace }}
