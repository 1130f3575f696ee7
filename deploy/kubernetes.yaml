# Set the image to wherever you push it, and route your gateway to the Service.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: znought
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels: { app: znought }
  strategy:
    rollingUpdate: { maxUnavailable: 0 }
  template:
    metadata:
      labels: { app: znought }
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      automountServiceAccountToken: false
      # Kubernetes would otherwise set variables of its own that start with ZNOUGHT_.
      enableServiceLinks: false
      # The pause below, and then the time to send a body and to answer it.
      terminationGracePeriodSeconds: 100
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: znought
          image: znought:0.1.0
          ports:
            - { name: http, containerPort: 8080 }
          resources:
            requests: { cpu: "1", memory: 256Mi }
            limits: { cpu: "2", memory: 1Gi }
          readinessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 5
          # By TCP, because a replica at its limit of connections answers 503 but needs no restart.
          livenessProbe:
            tcpSocket: { port: http }
            periodSeconds: 10
          lifecycle:
            # Lets the gateway learn that the pod is going before it stops listening. Needs Kubernetes 1.30.
            preStop:
              sleep: { seconds: 5 }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: Service
metadata:
  name: znought
spec:
  selector: { app: znought }
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: znought
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: znought }
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 70 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: znought
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: znought }
