# Generated from the Java model by: mvn -pl crds test -Dregenerate -Dtest=GeneratedFilesTest
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: cacheclusters.cachescale.dev
spec:
  group: cachescale.dev
  names:
    kind: CacheCluster
    plural: cacheclusters
    shortNames:
    - cc
    singular: cachecluster
  scope: Namespaced
  versions:
  - name: v1alpha1
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              auth:
                default: {}
                description: The password that clients need.
                properties:
                  enabled:
                    default: true
                    description: "With false, clients need no password."
                    type: boolean
                  rotationOverlap:
                    default: 10m
                    description: How long the old password keeps working after it is changed.
                    maxLength: 28
                    pattern: "^([0-9]{1,5}(ms|s|m|h)){1,4}$"
                    type: string
                  secretName:
                    default: ""
                    description: "A Secret with the key `password`. Empty: the operator generates NAME-auth."
                    maxLength: 253
                    pattern: "^([a-z0-9]([-a-z0-9.]*[a-z0-9])?)?$"
                    type: string
                type: object
              autoscaling:
                description: Lets the operator choose the number of nodes. Off when absent.
                properties:
                  hitGainPercent:
                    default: 1.0
                    description: "With sizeBy HitRatio: the points of hit ratio that a node must add to be worth running."
                    maximum: 100.0
                    minimum: 0.01
                    type: number
                  maxNodes:
                    default: 10
                    description: "The most nodes, apart from extraPools."
                    maximum: 1000.0
                    minimum: 1.0
                    type: integer
                  minNodes:
                    default: 2
                    description: "The fewest nodes, apart from extraPools."
                    maximum: 1000.0
                    minimum: 1.0
                    type: integer
                  mode:
                    default: Apply
                    description: "Recommend only reports, in the status and in Events, what Apply would do."
                    enum:
                    - Apply
                    - Recommend
                    type: string
                  scaleDownDelay:
                    default: 10m
                    description: How long demand must stay low before nodes are removed.
                    maxLength: 28
                    pattern: "^([0-9]{1,5}(ms|s|m|h)){1,4}$"
                    type: string
                  schedules:
                    description: Higher minimums for load that is known in advance.
                    items:
                      properties:
                        cron:
                          description: "When the period starts, as five cron fields: minute, hour, day, month, weekday."
                          maxLength: 200
                          type: string
                        duration:
                          description: How long the period lasts.
                          maxLength: 28
                          pattern: "^([0-9]{1,5}(ms|s|m|h)){1,4}$"
                          type: string
                          x-kubernetes-validations:
                          - message: must be at least 1s
                            rule: duration(self) >= duration('1s')
                        minNodes:
                          description: The fewest nodes during the period.
                          maximum: 1000.0
                          minimum: 1.0
                          type: integer
                        timeZone:
                          default: UTC
                          description: "The IANA time zone of `cron`, such as Europe/Paris."
                          maxLength: 64
                          type: string
                      required:
                      - cron
                      - duration
                      - minNodes
                      type: object
                    maxItems: 64
                    type: array
                  sizeBy:
                    default: Usage
                    description: Usage sizes memory by the bytes stored. HitRatio sizes it by the hits that one more node would add.
                    enum:
                    - HitRatio
                    - Usage
                    type: string
                  targetCpuPercent:
                    default: 70
                    description: The share of the fleet's CPU to keep in use.
                    maximum: 100.0
                    minimum: 1.0
                    type: integer
                  targetMemoryPercent:
                    default: 80
                    description: The share of the fleet's memory to keep in use.
                    maximum: 100.0
                    minimum: 1.0
                    type: integer
                  targetNetworkPercent:
                    default: 70
                    description: The share of the fleet's network capacity to keep in use.
                    maximum: 100.0
                    minimum: 1.0
                    type: integer
                  window:
                    default: 30s
                    description: The time over which demand is averaged.
                    maxLength: 28
                    pattern: "^([0-9]{1,5}(ms|s|m|h)){1,4}$"
                    type: string
                    x-kubernetes-validations:
                    - message: must be at least 1s
                      rule: duration(self) >= duration('1s')
                type: object
                x-kubernetes-validations:
                - fieldPath: .minNodes
                  message: must not be more than maxNodes
                  rule: self.minNodes <= self.maxNodes
                - fieldPath: .schedules
                  message: a schedule's minNodes must not be more than maxNodes
                  rule: "!has(self.schedules) || self.schedules.all(s, s.minNodes <= self.maxNodes)"
              backups:
                default: 0
                description: "With 1, each partition has a synchronous backup on another node, which takes half of the memory."
                maximum: 1.0
                minimum: 0.0
                type: integer
              capacity:
                description: The size of each node. A change replaces the nodes one at a time.
                properties:
                  cpu:
                    anyOf:
                    - type: integer
                    - type: string
                    description: "The pod's CPU request, from 1m to 64, with one shard for each core begun. Absent: one shard, and a request of 100m."
                    x-kubernetes-int-or-string: true
                    x-kubernetes-validations:
                    - message: must be at least 1m
                      rule: '!quantity(string(self)).isLessThan(quantity(''1m''))'
                    - message: must be at most 64
                      rule: '!quantity(string(self)).isGreaterThan(quantity(''64''))'
                    pattern: "^\\+?([0-9]{1,19}(\\.[0-9]{0,9})?|\\.[0-9]{1,9})([KMGTPE]i|[mkMGTPE]|[eE][-+]?[0-9]{1,2})?$"
                    maxLength: 40
                  enforceNetwork:
                    default: false
                    description: "Makes the node pace itself to `network`, to spare its neighbours."
                    type: boolean
                  memory:
                    anyOf:
                    - type: integer
                    - type: string
                    description: "Room for entries and their index, from 32Mi to 4Ti. The pod's limit adds the runtime's share."
                    x-kubernetes-int-or-string: true
                    x-kubernetes-validations:
                    - message: must be at least 32Mi (the suffix m means thousandths; mebibytes are Mi)
                      rule: '!quantity(string(self)).isLessThan(quantity(''32Mi''))'
                    - message: must be at most 4Ti
                      rule: '!quantity(string(self)).isGreaterThan(quantity(''4Ti''))'
                    pattern: "^\\+?([0-9]{1,19}(\\.[0-9]{0,9})?|\\.[0-9]{1,9})([KMGTPE]i|[mkMGTPE]|[eE][-+]?[0-9]{1,2})?$"
                    maxLength: 40
                  network:
                    anyOf:
                    - type: integer
                    - type: string
                    default: 125M
                    description: "The traffic that a node can carry, in bytes a second, from 1k to 1T."
                    x-kubernetes-int-or-string: true
                    x-kubernetes-validations:
                    - message: must be at least 1k (the suffix m means thousandths; megabytes are M)
                      rule: '!quantity(string(self)).isLessThan(quantity(''1k''))'
                    - message: must be at most 1T
                      rule: '!quantity(string(self)).isGreaterThan(quantity(''1T''))'
                    pattern: "^\\+?([0-9]{1,19}(\\.[0-9]{0,9})?|\\.[0-9]{1,9})([KMGTPE]i|[mkMGTPE]|[eE][-+]?[0-9]{1,2})?$"
                    maxLength: 40
                required:
                - memory
                type: object
              evictKeys:
                default: All
                description: "Which keys may be evicted. With WithTtl a key without a TTL never is, and a node that is full of them refuses writes."
                enum:
                - All
                - WithTtl
                type: string
              eviction:
                default: S3FIFO
                description: "What a full node does with a write: evict by S3FIFO or LFUK, or refuse it (None)."
                enum:
                - LFUK
                - None
                - S3FIFO
                type: string
              extraPools:
                description: Fixed groups of nodes of other sizes.
                items:
                  properties:
                    capacity:
                      description: The size of each node in the pool.
                      properties:
                        cpu:
                          anyOf:
                          - type: integer
                          - type: string
                          description: "The pod's CPU request, from 1m to 64, with one shard for each core begun. Absent: one shard, and a request of 100m."
                          x-kubernetes-int-or-string: true
                          x-kubernetes-validations:
                          - message: must be at least 1m
                            rule: '!quantity(string(self)).isLessThan(quantity(''1m''))'
                          - message: must be at most 64
                            rule: '!quantity(string(self)).isGreaterThan(quantity(''64''))'
                          pattern: "^\\+?([0-9]{1,19}(\\.[0-9]{0,9})?|\\.[0-9]{1,9})([KMGTPE]i|[mkMGTPE]|[eE][-+]?[0-9]{1,2})?$"
                          maxLength: 40
                        enforceNetwork:
                          default: false
                          description: "Makes the node pace itself to `network`, to spare its neighbours."
                          type: boolean
                        memory:
                          anyOf:
                          - type: integer
                          - type: string
                          description: "Room for entries and their index, from 32Mi to 4Ti. The pod's limit adds the runtime's share."
                          x-kubernetes-int-or-string: true
                          x-kubernetes-validations:
                          - message: must be at least 32Mi (the suffix m means thousandths; mebibytes are Mi)
                            rule: '!quantity(string(self)).isLessThan(quantity(''32Mi''))'
                          - message: must be at most 4Ti
                            rule: '!quantity(string(self)).isGreaterThan(quantity(''4Ti''))'
                          pattern: "^\\+?([0-9]{1,19}(\\.[0-9]{0,9})?|\\.[0-9]{1,9})([KMGTPE]i|[mkMGTPE]|[eE][-+]?[0-9]{1,2})?$"
                          maxLength: 40
                        network:
                          anyOf:
                          - type: integer
                          - type: string
                          default: 125M
                          description: "The traffic that a node can carry, in bytes a second, from 1k to 1T."
                          x-kubernetes-int-or-string: true
                          x-kubernetes-validations:
                          - message: must be at least 1k (the suffix m means thousandths; megabytes are M)
                            rule: '!quantity(string(self)).isLessThan(quantity(''1k''))'
                          - message: must be at most 1T
                            rule: '!quantity(string(self)).isGreaterThan(quantity(''1T''))'
                          pattern: "^\\+?([0-9]{1,19}(\\.[0-9]{0,9})?|\\.[0-9]{1,9})([KMGTPE]i|[mkMGTPE]|[eE][-+]?[0-9]{1,2})?$"
                          maxLength: 40
                      required:
                      - memory
                      type: object
                    name:
                      description: Names the pool in pod names and labels.
                      maxLength: 30
                      pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$"
                      type: string
                      x-kubernetes-validations:
                      - message: is taken by the pool that spec.nodes describes; choose another name
                        rule: self != 'default'
                    nodes:
                      default: 1
                      description: The number of nodes in the pool.
                      maximum: 1000.0
                      minimum: 0.0
                      type: integer
                    podTemplate:
                      description: Used instead of spec.podTemplate for this pool.
                      properties:
                        metadata:
                          description: Labels and annotations for each pod.
                          properties:
                            annotations:
                              additionalProperties:
                                type: string
                              description: Annotations for each pod.
                              type: object
                            labels:
                              additionalProperties:
                                type: string
                              description: Labels for each pod.
                              type: object
                          type: object
                        spec:
                          description: "Part of a pod's spec: tolerations, affinity, sidecars and so on."
                          properties:
                            activeDeadlineSeconds:
                              type: integer
                            affinity:
                              type: object
                              x-kubernetes-preserve-unknown-fields: true
                            automountServiceAccountToken:
                              type: boolean
                            containers:
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                              type: array
                            dnsConfig:
                              type: object
                              x-kubernetes-preserve-unknown-fields: true
                            dnsPolicy:
                              type: string
                            enableServiceLinks:
                              type: boolean
                            ephemeralContainers:
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                              type: array
                            hostAliases:
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                              type: array
                            hostIPC:
                              type: boolean
                            hostNetwork:
                              type: boolean
                            hostPID:
                              type: boolean
                            hostUsers:
                              type: boolean
                            hostname:
                              type: string
                            hostnameOverride:
                              type: string
                            imagePullSecrets:
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                              type: array
                            initContainers:
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                              type: array
                            nodeName:
                              type: string
                            nodeSelector:
                              additionalProperties:
                                type: string
                              type: object
                            os:
                              type: object
                              x-kubernetes-preserve-unknown-fields: true
                            overhead:
                              additionalProperties:
                                anyOf:
                                - type: integer
                                - type: string
                                x-kubernetes-int-or-string: true
                              type: object
                            preemptionPolicy:
                              type: string
                            priority:
                              type: integer
                            priorityClassName:
                              type: string
                            readinessGates:
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                              type: array
                            resourceClaims:
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                              type: array
                            resources:
                              type: object
                              x-kubernetes-preserve-unknown-fields: true
                            restartPolicy:
                              type: string
                            runtimeClassName:
                              type: string
                            schedulerName:
                              type: string
                            schedulingGates:
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                              type: array
                            securityContext:
                              type: object
                              x-kubernetes-preserve-unknown-fields: true
                            serviceAccount:
                              type: string
                            serviceAccountName:
                              type: string
                            setHostnameAsFQDN:
                              type: boolean
                            shareProcessNamespace:
                              type: boolean
                            subdomain:
                              type: string
                            terminationGracePeriodSeconds:
                              type: integer
                            tolerations:
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                              type: array
                            topologySpreadConstraints:
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                              type: array
                            volumes:
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                              type: array
                          type: object
                      type: object
                  required:
                  - capacity
                  - name
                  type: object
                maxItems: 8
                type: array
                x-kubernetes-validations:
                - message: each pool needs a name of its own
                  rule: "self.all(a, self.exists_one(b, a.name == b.name))"
              hotKeys:
                default: {}
                description: "Read-only copies of hot keys, on idle nodes and near their readers."
                properties:
                  enabled:
                    default: true
                    description: "With false, only a key's owner serves it."
                    type: boolean
                  grace:
                    default: 90s
                    description: How long a copy is kept after its key has cooled.
                    maxLength: 28
                    pattern: "^([0-9]{1,5}(ms|s|m|h)){1,4}$"
                    type: string
                  window:
                    default: 30s
                    description: The time over which reads are counted.
                    maxLength: 28
                    pattern: "^([0-9]{1,5}(ms|s|m|h)){1,4}$"
                    type: string
                    x-kubernetes-validations:
                    - message: must be at least 1s
                      rule: duration(self) >= duration('1s')
                type: object
              image:
                default: ""
                description: "The nodes' image. Empty: the operator's own."
                maxLength: 512
                pattern: ^\S*$
                type: string
              migration:
                default: {}
                description: How moves give way to clients.
                properties:
                  busyPercent:
                    default: 80
                    description: Moves slow down while their source or their target uses more than this share of its network.
                    maximum: 100.0
                    minimum: 1.0
                    type: integer
                  floorPercent:
                    default: 8
                    description: "The share of its network that a node always gives to its moves together, sent and received."
                    maximum: 100.0
                    minimum: 1.0
                    type: integer
                type: object
              nodes:
                default: 3
                description: "The number of nodes, apart from extraPools. With autoscaling, only the starting size."
                maximum: 1000.0
                minimum: 1.0
                type: integer
              partitions:
                default: 1024
                description: "The number of partitions, the unit that is measured and moved. A power of two; immutable."
                maximum: 16384.0
                minimum: 1.0
                type: integer
                x-kubernetes-validations:
                - message: must be a power of two
                  rule: "self in [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384]"
                - message: is immutable; create another CacheCluster
                  rule: self == oldSelf
              paused:
                default: false
                description: "Stops scaling, rebalancing and updates; the fleet goes on serving. No pod is started or removed, so a lost pod is not replaced and a drain gets no replacement. A deleted pod is still emptied."
                type: boolean
              placement:
                default: {}
                description: How nodes are laid out on hosts.
                properties:
                  strategy:
                    default: Spread
                    description: Spread prefers a host for each node. Consolidate gathers nodes on few hosts while load is low.
                    enum:
                    - Consolidate
                    - Spread
                    type: string
                type: object
              podTemplate:
                description: Merged into each pod. The node's container is called `node`.
                properties:
                  metadata:
                    description: Labels and annotations for each pod.
                    properties:
                      annotations:
                        additionalProperties:
                          type: string
                        description: Annotations for each pod.
                        type: object
                      labels:
                        additionalProperties:
                          type: string
                        description: Labels for each pod.
                        type: object
                    type: object
                  spec:
                    description: "Part of a pod's spec: tolerations, affinity, sidecars and so on."
                    properties:
                      activeDeadlineSeconds:
                        type: integer
                      affinity:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      automountServiceAccountToken:
                        type: boolean
                      containers:
                        items:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        type: array
                      dnsConfig:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      dnsPolicy:
                        type: string
                      enableServiceLinks:
                        type: boolean
                      ephemeralContainers:
                        items:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        type: array
                      hostAliases:
                        items:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        type: array
                      hostIPC:
                        type: boolean
                      hostNetwork:
                        type: boolean
                      hostPID:
                        type: boolean
                      hostUsers:
                        type: boolean
                      hostname:
                        type: string
                      hostnameOverride:
                        type: string
                      imagePullSecrets:
                        items:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        type: array
                      initContainers:
                        items:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        type: array
                      nodeName:
                        type: string
                      nodeSelector:
                        additionalProperties:
                          type: string
                        type: object
                      os:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      overhead:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          x-kubernetes-int-or-string: true
                        type: object
                      preemptionPolicy:
                        type: string
                      priority:
                        type: integer
                      priorityClassName:
                        type: string
                      readinessGates:
                        items:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        type: array
                      resourceClaims:
                        items:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        type: array
                      resources:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      restartPolicy:
                        type: string
                      runtimeClassName:
                        type: string
                      schedulerName:
                        type: string
                      schedulingGates:
                        items:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        type: array
                      securityContext:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      serviceAccount:
                        type: string
                      serviceAccountName:
                        type: string
                      setHostnameAsFQDN:
                        type: boolean
                      shareProcessNamespace:
                        type: boolean
                      subdomain:
                        type: string
                      terminationGracePeriodSeconds:
                        type: integer
                      tolerations:
                        items:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        type: array
                      topologySpreadConstraints:
                        items:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        type: array
                      volumes:
                        items:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        type: array
                    type: object
                type: object
              rebalance:
                default: {}
                description: How partitions are shared among nodes.
                properties:
                  strategy:
                    default: Hotspot
                    description: "Hotspot follows measured memory, traffic and CPU. Weighted follows capacity alone."
                    enum:
                    - Hotspot
                    - Weighted
                    type: string
                  tolerancePercent:
                    default: 10
                    description: How far a node may be above its fair share before partitions move.
                    maximum: 100.0
                    minimum: 1.0
                    type: integer
                  window:
                    default: 30s
                    description: The time over which load is averaged.
                    maxLength: 28
                    pattern: "^([0-9]{1,5}(ms|s|m|h)){1,4}$"
                    type: string
                    x-kubernetes-validations:
                    - message: must be at least 1s
                      rule: duration(self) >= duration('1s')
                type: object
              shrink:
                default: Hold
                description: "What a smaller size or capacity does if the data would not fit: wait (Hold), or evict the fleet's coldest entries (Evict)."
                enum:
                - Evict
                - Hold
                type: string
              spatial:
                description: A cache of box queries over a PostGIS table. Off when absent.
                properties:
                  anticipated:
                    default: {}
                    description: Where queries are expected. The one part of spatial that changes on running nodes.
                    properties:
                      density:
                        default: Data
                        description: "Uniform over the bounds, uniform over a Region, as the Data lies, or by a Grid."
                        enum:
                        - Data
                        - Grid
                        - Region
                        - Uniform
                        type: string
                      grid:
                        description: "With density Grid: rows of weights over the bounds, the northernmost first."
                        items:
                          items:
                            type: number
                          type: array
                        maxItems: 256
                        minItems: 1
                        type: array
                      region:
                        description: "With density Region: its west, south, east and north."
                        items:
                          type: number
                        maxItems: 4
                        minItems: 4
                        type: array
                        x-kubernetes-validations:
                        - message: "must be west, south, east and north, each from -1e12 to 1e12, with west less than east and south less than north"
                          rule: "size(self) != 4 || (self[0] < self[2] && self[1] < self[3] && self.all(edge, edge >= -1.0e12 && edge <= 1.0e12))"
                      weightPercent:
                        default: 50
                        description: The weight of this density against the measured queries. 0 follows load alone.
                        maximum: 100.0
                        minimum: 0.0
                        type: integer
                    type: object
                    x-kubernetes-validations:
                    - fieldPath: .region
                      message: "must be given with density Region, and with no other"
                      rule: has(self.region) == (has(self.density) && self.density == 'Region')
                    - fieldPath: .grid
                      message: "must be given with density Grid, and with no other"
                      rule: has(self.grid) == (has(self.density) && self.density == 'Grid')
                  bounds:
                    default:
                    - -180
                    - -90
                    - 180
                    - 90
                    description: "Where foci may lie: west, south, east and north, in the geometry's coordinates."
                    items:
                      type: number
                    maxItems: 4
                    minItems: 4
                    type: array
                    x-kubernetes-validations:
                    - message: "must be west, south, east and north, each from -1e12 to 1e12, with west less than east and south less than north"
                      rule: "size(self) != 4 || (self[0] < self[2] && self[1] < self[3] && self.all(edge, edge >= -1.0e12 && edge <= 1.0e12))"
                  maxObjects:
                    default: 10000
                    description: The most objects in one answer. A box with more gets an error.
                    maximum: 1000000.0
                    minimum: 1.0
                    type: integer
                  memoryPercent:
                    default: 50
                    description: The share of each node's memory for cached objects. Keys get the rest.
                    maximum: 90.0
                    minimum: 1.0
                    type: integer
                  source:
                    description: The table to cache.
                    properties:
                      columns:
                        description: "The attributes that follow id and geometry in each answer, as text."
                        items:
                          type: string
                        maxItems: 64
                        type: array
                      geometryColumn:
                        default: geom
                        description: "A column of type geometry, with a GiST index."
                        maxLength: 63
                        pattern: "^[^\\x00-\\x1f]+$"
                        type: string
                      idColumn:
                        default: id
                        description: The column that names each object.
                        maxLength: 63
                        pattern: "^[^\\x00-\\x1f]+$"
                        type: string
                      secretName:
                        default: ""
                        description: "A Secret whose key `uri` is a postgresql:// URI. Empty: NAME-spatial."
                        maxLength: 253
                        pattern: "^([a-z0-9]([-a-z0-9.]*[a-z0-9])?)?$"
                        type: string
                      table:
                        description: "The table or view, as `table` or `schema.table`."
                        maxLength: 127
                        pattern: "^[^\\x00-\\x1f]+$"
                        type: string
                    required:
                    - table
                    type: object
                  ttl:
                    default: 10m
                    description: How long a fetched region is served before it is fetched again.
                    maxLength: 28
                    pattern: "^([0-9]{1,5}(ms|s|m|h)){1,4}$"
                    type: string
                    x-kubernetes-validations:
                    - message: must be at least 1s
                      rule: duration(self) >= duration('1s')
                required:
                - source
                type: object
              tls:
                description: "TLS on the client, peer and control ports. Off when absent."
                properties:
                  secretName:
                    default: ""
                    description: "A kubernetes.io/tls Secret. Empty: the operator generates NAME-tls, self-signed."
                    maxLength: 253
                    pattern: "^([a-z0-9]([-a-z0-9.]*[a-z0-9])?)?$"
                    type: string
                type: object
              topology:
                description: The sites that nodes run in. Off when absent.
                properties:
                  copyPlacement:
                    default: Nearest
                    description: Nearest puts copies in their readers' sites. Path puts them along the links to the owner.
                    enum:
                    - Nearest
                    - Path
                    type: string
                  key:
                    default: topology.kubernetes.io/zone
                    description: The host label whose value is the site.
                    maxLength: 317
                    pattern: "^([a-z0-9][-a-z0-9.]*/)?[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$"
                    type: string
                  links:
                    description: "The two-way links between sites. Absent: every site reaches every other directly."
                    items:
                      properties:
                        from:
                          description: One site.
                          maxLength: 63
                          type: string
                        latency:
                          description: "The link's latency, such as 35ms or 500us."
                          pattern: "^([1-9][0-9]{0,5}(us|ms)|[1-9][0-9]?s)$"
                          type: string
                        to:
                          description: The other site.
                          maxLength: 63
                          type: string
                      required:
                      - from
                      - latency
                      - to
                      type: object
                      x-kubernetes-validations:
                      - fieldPath: .to
                        message: must differ from `from`
                        rule: self.from != self.to
                    maxItems: 256
                    type: array
                  sites:
                    description: "Nodes are spread evenly over these sites. Absent: wherever the scheduler puts them."
                    items:
                      type: string
                    maxItems: 64
                    type: array
                type: object
                x-kubernetes-validations:
                - fieldPath: .copyPlacement
                  message: "Path needs topology.links; add them, or choose Nearest"
                  rule: self.copyPlacement != 'Path' || (has(self.links) && size(self.links) > 0)
            required:
            - capacity
            type: object
          status:
            properties:
              conditions:
                description: "Ready, Reconciling and Stalled, as kstatus reads them."
                items:
                  properties:
                    lastTransitionTime:
                      type: string
                    message:
                      type: string
                    observedGeneration:
                      type: integer
                    reason:
                      type: string
                    status:
                      type: string
                    type:
                      type: string
                  type: object
                type: array
              desiredNodes:
                description: "The nodes that the operator aims for, in all pools."
                type: integer
              lastDecision:
                description: "What the operator last decided, and why."
                properties:
                  message:
                    description: "What was decided, with the figures behind it."
                    type: string
                  reason:
                    description: "Its kind, as in the Event."
                    type: string
                  time:
                    description: When it was made.
                    type: string
                type: object
              moves:
                description: The progress of the current plan. Absent when no partition is moving.
                properties:
                  done:
                    description: The moves that are finished.
                    type: integer
                  planned:
                    description: The moves in the plan.
                    type: integer
                type: object
              nodes:
                description: "The pods of the default pool, as /scale reports them."
                type: integer
              observedGeneration:
                description: The generation of the spec that this status describes.
                type: integer
              readyNodes:
                description: "The nodes that serve, in all pools."
                type: integer
              recommendedNodes:
                description: "With autoscaling, in either mode: the size that it would choose for the default pool."
                type: integer
              routingVersion:
                description: The version of the stored routing table.
                type: integer
              selector:
                description: "Selects the pods of the default pool, for a HorizontalPodAutoscaler."
                type: string
            type: object
            default:
              observedGeneration: -1
        type: object
        x-kubernetes-validations:
        - message: "metadata.name also names a Service, so it must have at most 63 lower-case letters, digits and dashes, start with a letter and not end with a dash"
          rule: "self.metadata.name.matches('^[a-z]([-a-z0-9]{0,61}[a-z0-9])?$')"
        description: "An elastic, Redis-compatible cache."
        required:
        - spec
    served: true
    storage: true
    subresources:
      scale:
        labelSelectorPath: .status.selector
        specReplicasPath: .spec.nodes
        statusReplicasPath: .status.nodes
      status: {}
    additionalPrinterColumns:
    - name: Ready
      type: string
      jsonPath: ".status.conditions[?(@.type==\"Ready\")].status"
    - name: Nodes
      type: integer
      jsonPath: .status.readyNodes
    - name: Desired
      type: integer
      jsonPath: .status.desiredNodes
    - name: Memory
      type: string
      jsonPath: .spec.capacity.memory
    - name: State
      type: string
      jsonPath: ".status.conditions[?(@.type==\"Ready\")].reason"
    - name: Decision
      type: string
      jsonPath: .status.lastDecision.message
      priority: 1
    - name: Age
      type: date
      jsonPath: .metadata.creationTimestamp
