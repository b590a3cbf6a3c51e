- name: Restart the shop
  demo_service:
    root: "{{ root }}"
    name: shop
    state: restarted
