services:
  znought:
    build: .
    image: znought
    # The service has no authentication, so only this machine may reach it. Put a gateway in front for more.
    ports:
      - "127.0.0.1:8080:8080"
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    mem_limit: 1g
    # Longer than the time to send a body and to answer it, so that requests in flight can finish.
    stop_grace_period: 95s
    restart: unless-stopped
