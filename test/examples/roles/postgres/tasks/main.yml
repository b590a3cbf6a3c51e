- name: Install PostgreSQL
  demo_package:
    root: "{{ root }}"
    name: postgresql
    force: true
  tags: [packages]

- name: Write postgresql.conf
  ansible.builtin.template:
    src: postgresql.conf.j2
    dest: "{{ root }}/etc/postgresql/postgresql.conf"
    mode: "0600"
  notify: Restart PostgreSQL
