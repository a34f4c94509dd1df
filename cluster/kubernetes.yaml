# For Dask's Kubernetes operator. docs/clusters.md has the steps.
apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata:
  name: dualdask
spec:
  worker:
    replicas: 4
    spec:
      containers:
        - name: worker
          image: dualdask:0.2.0
          args:
            - dask
            - worker
            - tls://dualdask-scheduler:8786
            - --name=$(DASK_WORKER_NAME)
            - --nthreads=1
            - --memory-limit=8GiB
            - --no-dashboard
            - --dashboard-address=127.0.0.1:0
            - --tls-ca-file=/tls/ca.pem
            - --tls-cert=/tls/worker.pem
            - --tls-key=/tls/worker.key
          resources:
            requests: {cpu: "1", memory: 8Gi}
            limits: {memory: 8Gi}
          envFrom:
            - secretRef: {name: dualdask-s3, optional: true}
          volumeMounts:
            - {name: tls, mountPath: /tls, readOnly: true}
            # The path under which the computer that runs dualdask sees the same files.
            - {name: data, mountPath: /data, readOnly: true}
      volumes:
        - {name: tls, secret: {secretName: dualdask-tls}}
        # If all tables are on S3, delete both lines with "name: data".
        - {name: data, persistentVolumeClaim: {claimName: dualdask-data, readOnly: true}}
  scheduler:
    spec:
      containers:
        - name: scheduler
          image: dualdask:0.2.0
          args:
            - dask
            - scheduler
            - --protocol=tls
            - --port=8786
            - --no-dashboard
            - --dashboard-address=127.0.0.1:0
            - --tls-ca-file=/tls/ca.pem
            - --tls-cert=/tls/scheduler.pem
            - --tls-key=/tls/scheduler.key
          ports:
            - {name: tcp-comm, containerPort: 8786, protocol: TCP}
          volumeMounts:
            - {name: tls, mountPath: /tls, readOnly: true}
      volumes:
        - {name: tls, secret: {secretName: dualdask-tls}}
    service:
      type: ClusterIP
      selector:
        dask.org/cluster-name: dualdask
        dask.org/component: scheduler
      ports:
        - {name: tcp-comm, protocol: TCP, port: 8786, targetPort: tcp-comm}
