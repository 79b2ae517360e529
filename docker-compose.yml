# The provider on MongoDB, with Mailpit to catch its mail. No secret has a default; put both in .env:
#   echo "CRCC_MASTER_KEY=$(openssl rand -base64 32)" >> .env
#   echo "MONGO_PASSWORD=$(openssl rand -hex 24)" >> .env
services:
  idp:
    build: .
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 35s
    ports: ['127.0.0.1:3000:3000']
    environment:
      CRCC_ISSUER: ${CRCC_ISSUER:-http://localhost:3000}
      CRCC_MASTER_KEY: ${CRCC_MASTER_KEY:?set it in .env}
      CRCC_DATABASE_URL: mongodb://crcc:${MONGO_PASSWORD:?set it in .env}@mongo:27017/crcc?authSource=admin&w=majority&readPreference=primary
      CRCC_TRUSTED_PROXIES: ${CRCC_TRUSTED_PROXIES:-}
      CRCC_SMTP_URL: smtp://mailpit:1025
      # Mailpit only. A real mail server gets TLS.
      CRCC_SMTP_ALLOW_PLAIN: 'true'
      CRCC_MAIL_FROM: CRCC <no-responder@example.com>
      CRCC_METRICS_HOST: 0.0.0.0
      CRCC_METRICS_PORT: '9464'
    volumes: ['idp:/data']
    depends_on:
      mongo: { condition: service_healthy }
      mailpit: { condition: service_started }

  mongo:
    image: mongo:8.0
    restart: unless-stopped
    environment:
      MONGO_INITDB_ROOT_USERNAME: crcc
      MONGO_INITDB_ROOT_PASSWORD: ${MONGO_PASSWORD:?set it in .env}
    volumes: ['mongo:/data/db']
    healthcheck:
      # By its own name, which answers only once the first start has created the user.
      test: [CMD, mongosh, --quiet, --host, mongo, --eval, 'db.adminCommand({ ping: 1 })']
      interval: 5s
      retries: 20

  mailpit:
    image: axllent/mailpit:v1.27
    restart: unless-stopped
    ports: ['127.0.0.1:8025:8025']

volumes:
  idp:
  mongo:
