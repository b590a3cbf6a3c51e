FROM node:22-bookworm AS build
WORKDIR /source
COPY . .
RUN npm ci && npm pack --pack-destination /tmp \
    && npm install --global --prefix /opt/playtrail --allow-scripts=better-sqlite3 /tmp/playtrail-*.tgz

FROM node:22-bookworm-slim
COPY --from=build /opt/playtrail /opt/playtrail
RUN install -d -o node -g node -m 0700 /data
USER node
ENV PATH=/opt/playtrail/bin:$PATH PLAYTRAIL_HOME=/data PLAYTRAIL_HOST=0.0.0.0
VOLUME /data
EXPOSE 9191
HEALTHCHECK CMD ["node", "-e", "fetch('http://127.0.0.1:9191/healthcheck').then((reply) => process.exit(reply.ok ? 0 : 1))"]
ENTRYPOINT ["playtrail"]
CMD ["serve"]
