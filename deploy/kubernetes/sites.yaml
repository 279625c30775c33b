apiVersion: v1
kind: Service
metadata: {name: netfed-sites}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/component: site}
  ports:
    - {name: grpc, port: 7401}
    - {name: http, port: 7480}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: netfed-site}
spec:
  serviceName: netfed-sites
  replicas: 4  # As many as there are shards.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/component: site}
  template:
    metadata:
      labels: {app.kubernetes.io/component: site}
    spec:
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 7400, fsGroup: 7400}
      containers:
        - name: site
          image: netfed
          # Pods count from 0, and shards from 1. Kubernetes reads $$ as $.
          command:
            - bash
            - -c
            - |
              site=site-$$((${HOSTNAME##*-} + 1))
              exec netfed-node --site $site --dataset /shards/$site.csv --tls /tls/$site.pem \
                --registry netfed-registry:7400 --listen 0.0.0.0:7401 --policy /policy/policy.yaml \
                --advertise $HOSTNAME.netfed-sites:7401 --http 0.0.0.0:7480
          ports:
            - {name: grpc, containerPort: 7401}
            - {name: http, containerPort: 7480}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /state}
            - {name: shards, mountPath: /shards, readOnly: true}
            - {name: tls, mountPath: /tls, readOnly: true}
            - {name: policy, mountPath: /policy, readOnly: true}
      volumes:
        - name: shards
          persistentVolumeClaim: {claimName: netfed-shards, readOnly: true}
        - name: policy
          configMap: {name: netfed-policy}
        - name: tls
          secret: {secretName: netfed-sites-tls, defaultMode: 288}  # 0440
  volumeClaimTemplates:
    - metadata: {name: state}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
