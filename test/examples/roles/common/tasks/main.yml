- name: Install base packages
  demo_package:
    root: "{{ root }}"
    name: "{{ item }}"
  loop: [ca-certificates, chrony, unattended-upgrades]
  tags: [packages]

- name: Keep the clock in sync
  demo_service:
    root: "{{ root }}"
    name: chrony
    state: started
