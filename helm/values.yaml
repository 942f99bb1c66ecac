# Renders the release's Namespace too. For `helm template`; `helm install` has --create-namespace.
createNamespace: false

operator:
  replicas: 2 # one leads, and the rest stand by
  image:
    repository: localhost/piper-operator
    tag: "" # the chart's appVersion
    pullPolicy: IfNotPresent
  imagePullSecrets: []
  resources:
    requests: {cpu: 100m, memory: 256Mi}
    limits: {memory: 512Mi}
  nodeSelector: {}
  tolerations: []

# The image that pipers run. A change restarts them.
runtime:
  image:
    repository: localhost/piper-runtime
    tag: "" # the chart's appVersion
    pullPolicy: IfNotPresent
