- name: Restart PostgreSQL
  demo_service:
    root: "{{ root }}"
    name: postgresql
    state: restarted
