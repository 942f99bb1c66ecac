# Two namespaces that stand for two sites, each with a Redis to play with: no password, and no data kept.
apiVersion: v1
kind: Namespace
metadata:
  name: east
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: redis, namespace: east}
spec:
  selector:
    matchLabels: {app: redis}
  template:
    metadata:
      labels: {app: redis}
    spec:
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: redis
          image: redis:8.8
          command: [redis-server, --dir, /data, --save, "", --protected-mode, "no"]
          args: [--repl-backlog-size, 64mb, --repl-diskless-sync-delay, "0"]
          readinessProbe:
            tcpSocket: {port: 6379}
            periodSeconds: 1
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - {name: data, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata: {name: redis, namespace: east}
spec:
  selector: {app: redis}
  ports:
    - port: 6379
---
apiVersion: v1
kind: Namespace
metadata:
  name: west
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: redis, namespace: west}
spec:
  selector:
    matchLabels: {app: redis}
  template:
    metadata:
      labels: {app: redis}
    spec:
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: redis
          image: redis:8.8
          command: [redis-server, --dir, /data, --save, "", --protected-mode, "no"]
          args: [--repl-backlog-size, 64mb, --repl-diskless-sync-delay, "0"]
          readinessProbe:
            tcpSocket: {port: 6379}
            periodSeconds: 1
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - {name: data, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata: {name: redis, namespace: west}
spec:
  selector: {app: redis}
  ports:
    - port: 6379
