ansible_connection: local
ansible_python_interpreter: "{{ ansible_playbook_python }}"
root: "machines/{{ inventory_hostname }}"
domain: shop.example.org
db_password: "{{ vault_db_password }}"
keep_old_packages: false
