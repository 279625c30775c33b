apiVersion: v1
kind: Service
metadata: {name: netfed-registry}
spec:
  selector: {app.kubernetes.io/component: registry}
  ports:
    - {name: grpc, port: 7400}
    - {name: http, port: 7480}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: netfed-registry}
spec:
  serviceName: netfed-registry
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/component: registry}
  template:
    metadata:
      labels: {app.kubernetes.io/component: registry}
    spec:
      # Kubernetes would else set variables such as NETFED_REGISTRY_PORT.
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 7400, fsGroup: 7400}
      containers:
        - name: registry
          image: netfed
          command: [netfed-registry, --listen=0.0.0.0:7400, --http=0.0.0.0:7480, --tls=/tls]
          ports:
            - {name: grpc, containerPort: 7400}
            - {name: http, containerPort: 7480}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            initialDelaySeconds: 30
          readinessProbe:
            httpGet: {path: /healthz, port: http}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /state}
            - {name: tls, mountPath: /tls, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: netfed-registry-tls, defaultMode: 288}  # 0440
  volumeClaimTemplates:
    - metadata: {name: state}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
