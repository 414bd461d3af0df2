# Generated from the chart by: deploy/render >deploy/kustomize/operator.yaml
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: cachescale
  namespace: "cachescale-system"
  labels:
    app.kubernetes.io/name: cachescale
    app.kubernetes.io/instance: "cachescale"
    app.kubernetes.io/version: "0.1.0"
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: cachescale-cachescale-system
  labels:
    app.kubernetes.io/name: cachescale
    app.kubernetes.io/instance: "cachescale"
    app.kubernetes.io/version: "0.1.0"
rules:
  # Cordons, drain taints and sites.
  - apiGroups: [""]
    resources: [nodes]
    verbs: [get, list, watch]
  # To let the nodes in a namespace that is being deleted exit at once.
  - apiGroups: [""]
    resources: [namespaces]
    verbs: [get, list, watch]
  - apiGroups: [cachescale.dev]
    resources: [cacheclusters]
    verbs: [get, list, watch]
  - apiGroups: [cachescale.dev]
    resources: [cacheclusters/status]
    verbs: [patch]
  - apiGroups: [cachescale.dev]
    resources: [cacheclusters/finalizers]
    verbs: [update]
  - apiGroups: [""]
    resources: [pods]
    verbs: [get, list, watch, create, delete]
  - apiGroups: [""]
    resources: [services, configmaps]
    verbs: [get, list, watch, create, update]
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, create, update]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
  - apiGroups: [policy]
    resources: [poddisruptionbudgets]
    verbs: [get, list, watch, create, update]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: cachescale-cachescale-system
  labels:
    app.kubernetes.io/name: cachescale
    app.kubernetes.io/instance: "cachescale"
    app.kubernetes.io/version: "0.1.0"
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cachescale-cachescale-system}
subjects:
  - kind: ServiceAccount
    name: cachescale
    namespace: "cachescale-system"
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: cachescale-leader
  namespace: "cachescale-system"
  labels:
    app.kubernetes.io/name: cachescale
    app.kubernetes.io/instance: "cachescale"
    app.kubernetes.io/version: "0.1.0"
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [cachescale]
    verbs: [get, update]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: cachescale-leader
  namespace: "cachescale-system"
  labels:
    app.kubernetes.io/name: cachescale
    app.kubernetes.io/instance: "cachescale"
    app.kubernetes.io/version: "0.1.0"
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: cachescale-leader}
subjects:
  - kind: ServiceAccount
    name: cachescale
    namespace: "cachescale-system"
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cachescale
  namespace: "cachescale-system"
  labels:
    app.kubernetes.io/name: cachescale
    app.kubernetes.io/instance: "cachescale"
    app.kubernetes.io/version: "0.1.0"
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: cachescale
      app.kubernetes.io/instance: "cachescale"
  template:
    metadata:
      labels:
        app.kubernetes.io/instance: cachescale
        app.kubernetes.io/name: cachescale
        app.kubernetes.io/version: 0.1.0
      annotations:
        cachescale.dev/node-image: "localhost/cachescale:0.1.0"
        cluster-autoscaler.kubernetes.io/safe-to-evict: "true"
    spec:
      serviceAccountName: cachescale
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: operator
          image: "localhost/cachescale:0.1.0"
          imagePullPolicy: IfNotPresent
          command:
            - java
            - -XX:+UseSerialGC
            - -XX:TieredStopAtLevel=1
            - -XX:MaxRAMPercentage=50
            - -XX:+ExitOnOutOfMemoryError
            - -jar
            - /opt/cachescale/lib/operator/quarkus-run.jar
          args:
            - run
            - --image=$(NODE_IMAGE)
            - --lease=cachescale
            - --read-all-pods
          env:
            - name: NODE_IMAGE
              valueFrom:
                fieldRef: {fieldPath: "metadata.annotations['cachescale.dev/node-image']"}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /health/live, port: http}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /health/live, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /health/ready, port: http}
            periodSeconds: 2
            timeoutSeconds: 5
          resources:
            limits:
              memory: 512Mi
            requests:
              cpu: 250m
              memory: 512Mi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: cachescale
              app.kubernetes.io/instance: "cachescale"
