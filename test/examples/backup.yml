- name: Back up the databases
  hosts: db
  gather_facts: false
  tasks:
    - name: Dump the shop database
      ansible.builtin.command: bin/pg_dump {{ root }}
      environment:
        PGPASSWORD: "{{ db_password }}"
      changed_when: false

    - name: Sign in to the backup store
      ansible.builtin.set_fact:
        store_session: "{{ vault_backup_key | hash('sha256') }}"
      no_log: true
