web:
  hosts:
    stage-web:
db:
  hosts:
    stage-db:
  vars:
    openssl_version: 3.0.14-1~deb12u2
cache:
