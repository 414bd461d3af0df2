# The one image, for the operator and for nodes. `./cachescale image` writes it; push it to your registry.
image:
  repository: localhost/cachescale
  # Empty: the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
# For the operator's pod. Nodes get theirs from a CacheCluster's podTemplate.
imagePullSecrets: []

# The image of nodes whose CacheCluster names none. Empty: the one above, so that an upgrade rolls those fleets.
# Set it to upgrade the operator alone.
nodeImage: ""

# One replica leads, and the others stand by.
replicas: 1

# The namespaces to watch. Empty: all. Otherwise the operator gets a Role in each, and each must exist.
watchNamespaces: []

crds:
  # `helm upgrade` then updates the CRD. Turn it off for a second release in the same cluster.
  install: true
  # Leaves the CRD, and so every fleet, in place on `helm uninstall`.
  keep: true

rbac:
  # With watchNamespaces: lets the operator list pods everywhere, so that Consolidate knows how full each host is.
  readAllPods: false

# What a CacheCluster's author may ask for in a podTemplate. Each is a right that they borrow from the operator.
podTemplate:
  allow:
    # serviceAccountName, and service-account tokens.
    serviceAccount: false
    # Any Secret of the namespace, as a volume or a variable.
    secrets: false
    # Host paths, ports and namespaces, nodeName, and volumes other than emptyDir, configMap and downwardAPI.
    hostAccess: false
    # Root, capabilities, privileged containers, runtime classes and system priority classes.
    privilege: false

# Closes the operator's port, and the nodes' peer and HTTP ports, to all but those who need them.
networkPolicy:
  enabled: false
  # The namespaces that have fleets. Empty: watchNamespaces. One of the two must name some.
  namespaces: []
  # NetworkPolicy peers that may reach ports 6379 and 6380. Empty: anyone.
  clients: []
  # NetworkPolicy peers that may scrape metrics.
  monitoring: []

monitoring:
  # PodMonitors for the operator and the nodes, and a PrometheusRule. Both need the Prometheus Operator's CRDs.
  podMonitors: false
  alerts: false
  # A ConfigMap with the Grafana dashboard, labelled for Grafana's sidecar.
  dashboard: false
  # For all three, so that your Prometheus selects them.
  labels: {}

resources:
  requests: {cpu: 250m, memory: 512Mi}
  limits: {memory: 512Mi}

podLabels: {}
podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
priorityClassName: ""
