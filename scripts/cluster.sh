# shellcheck shell=bash
# A Kubernetes cluster of one node, for scripts/kubernetes. It must be started in namespaces of its
# own, whose end is its end. It trusts everyone in that network.

node_address=192.0.2.1
pod_addresses=10.244.0.0/24

# Hides the folders and kernel settings that Kubernetes would change.
shield_machine() {
  local place
  for place in /run /var/lib /var/log; do mount -t tmpfs tmpfs $place; done
  for place in vm/overcommit_memory vm/panic_on_oom kernel/panic kernel/panic_on_oops \
    kernel/keys/root_maxkeys kernel/keys/root_maxbytes; do
    cat /proc/sys/$place >"${place//\//.}"
    mount --bind "${place//\//.}" /proc/sys/$place
  done
  mount --make-rshared /
  hostname node
  ip link set lo up
  ip link add lan type bridge
  ip address add $node_address/24 dev lan
  ip link set lan up
  ip route add default dev lan
}

start() { "$@" >"$1.log" 2>&1 & }

start_control_plane() {
  local token
  token=$(openssl rand -hex 16)
  echo "$token,admin,admin,system:masters" >tokens.csv
  openssl genrsa -out accounts.key 2048 2>/dev/null
  start etcd --data-dir etcd --unsafe-no-fsync
  start kube-apiserver --etcd-servers http://127.0.0.1:2379 --cert-dir api \
    --advertise-address $node_address --service-cluster-ip-range 10.96.0.0/24 \
    --token-auth-file tokens.csv --authorization-mode RBAC \
    --kubelet-preferred-address-types InternalIP --service-account-issuer cluster \
    --service-account-key-file accounts.key --service-account-signing-key-file accounts.key
  export KUBECONFIG=$PWD/kubeconfig KUBECACHEDIR=$PWD/cache
  {
    kubectl config set-cluster one --server https://$node_address:6443 \
      --certificate-authority api/apiserver.crt
    kubectl config set-credentials admin --token "$token"
    kubectl config set-context one --cluster one --user admin
    kubectl config use-context one
  } >/dev/null
  wait_until "the API server" kubectl get --raw /readyz
  start kube-controller-manager --kubeconfig kubeconfig --leader-elect=false \
    --root-ca-file api/apiserver.crt --service-account-private-key-file accounts.key \
    --flex-volume-plugin-dir plugins
  start kube-scheduler --kubeconfig kubeconfig --leader-elect=false
}

# Takes the folder of the network's plugins, a file of images, and the one of them that only waits.
start_runtime() {
  mkdir cni
  cat >cni/pods.conflist <<END
{"cniVersion": "1.0.0", "name": "pods", "plugins": [{"type": "bridge", "isDefaultGateway": true,
  "hairpinMode": true, "ipam": {"type": "host-local", "subnet": "$pod_addresses"}}]}
END
  cat >containerd.toml <<END
version = 2
root = "$PWD/containerd"
disabled_plugins = ["io.containerd.internal.v1.opt"]
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "$3"
restrict_oom_score_adj = true
cni = {bin_dir = "$1", conf_dir = "$PWD/cni"}
END
  start containerd --config containerd.toml
  wait_until containerd ctr version
  ctr --namespace k8s.io images import "$2" >/dev/null
}

start_node() {
  cat >kubelet.yaml <<END
apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
authentication: {anonymous: {enabled: true}, webhook: {enabled: false}}
authorization: {mode: AlwaysAllow}
cgroupsPerQOS: false
enforceNodeAllocatable: []
failSwapOn: false
evictionHard: {memory.available: 100Mi}
imageGCHighThresholdPercent: 100
volumePluginDir: $PWD/plugins
resolvConf: ""
clusterDomain: cluster.local
clusterDNS: [$node_address]
END
  echo "cluster.local {
    kubernetes cluster.local {
      kubeconfig $KUBECONFIG one
    }
  }" >Corefile
  start kubelet --config kubelet.yaml --kubeconfig kubeconfig --node-ip $node_address
  start kube-proxy --kubeconfig kubeconfig --cluster-cidr $pod_addresses --conntrack-max-per-core 0
  start coredns
  wait_until "the node" kubectl wait --for condition=Ready node/node --timeout 1s
}

# Offers a folder as a volume, with this name and access mode.
add_volume() {
  install -d -o 7400 "$1"
  kubectl apply -f - >/dev/null <<END
apiVersion: v1
kind: PersistentVolume
metadata: {name: $1}
spec: {capacity: {storage: 10Gi}, accessModes: [$2], hostPath: {path: "$PWD/$1"}}
END
}
