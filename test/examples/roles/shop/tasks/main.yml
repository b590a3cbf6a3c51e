- name: Install the release
  demo_package:
    root: "{{ root }}"
    name: shop
    version: "{{ release }}"
  notify: Restart the shop
  tags: [deploy]

- name: Migrate the database
  ansible.builtin.command: bin/shopctl migrate {{ release }} postgres://shop:{{ db_password }}@db-01/shop
  run_once: true
  register: migration
  changed_when: "'Applying' in migration.stdout"
  tags: [deploy]

- name: Restart now, before the health check
  ansible.builtin.meta: flush_handlers

- name: Wait until the shop is healthy
  ansible.builtin.raw: bin/shopctl health {{ release }} {{ root }}
  register: health
  until: health.rc == 0
  retries: 5
  delay: 0
  changed_when: false

- name: Clear the page cache
  ansible.builtin.raw: bin/shopctl clear-cache

- name: Note the release
  playtrail_record:
    key: release
    value: "{{ release }}"
  run_once: true
