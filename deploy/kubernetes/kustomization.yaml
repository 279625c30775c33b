# A registry, and one site for each shard of `netfed split`. docs/guides/deployment.md has the steps.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
commonLabels:
  app.kubernetes.io/name: netfed
images:
  - {name: netfed, newName: netfed, newTag: latest}
configMapGenerator:
  - {name: netfed-policy, files: [policy.yaml]}
resources:
  - registry.yaml
  - sites.yaml
