web:
  hosts:
    web-01:
    web-02:
    web-03:
db:
  hosts:
    db-01:
    db-02:
cache:
  hosts:
    cache-01:
    cache-legacy:
edge:
  hosts:
    edge-01:
      ansible_connection: ssh
      ansible_ssh_executable: "{{ playbook_dir }}/bin/ssh"
