- name: Base system
  hosts: web:db:cache
  gather_subset: [min]
  fact_path: "{{ root }}/etc/ansible/facts.d"
  roles: [common]

- name: Web servers
  hosts: web
  gather_facts: false
  roles: [nginx]

- name: Databases
  hosts: db
  gather_facts: false
  roles: [postgres]
