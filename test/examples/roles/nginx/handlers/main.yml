- name: Reload nginx
  demo_service:
    root: "{{ root }}"
    name: nginx
    state: reloaded
