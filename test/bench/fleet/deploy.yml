- name: Deploy the shop
  hosts: all
  gather_facts: false
  vars: {app: "{{ playbook_dir }}/host/srv/shop"}
  tasks:
    - {name: Take the host out of rotation, command: "echo drained {{ inventory_hostname }} with 132 connections", tags: varies}
    - {name: Create the release folder, file: {path: "{{ app }}/releases/1", state: directory, mode: "0755"}}
    - {name: Copy the application, copy: {src: templates/, dest: "{{ app }}/releases/1/", mode: "0644"}}
    - {name: Write its settings, template: {src: motd.j2, dest: "{{ app }}/settings.ini", mode: "0640"}}
    - name: Install its dependencies
      shell: "{{ ansible_playbook_python }} -m pip {{ 'show no-such-package' if broken else 'list' }}"
      changed_when: false
    - {name: Migrate the database, command: "true", when: migrate | default(false)}
    - {name: Switch releases, file: {src: "{{ app }}/releases/1", dest: "{{ app }}/current", state: link}}
    - {name: Restart the workers, command: "echo started worker {{ item }} as 48211", loop: [1, 2, 3], tags: varies}
    - name: Wait for the health check
      shell: "{{ 'echo connect to 10.0.3.7:5432: Permission denied >&2; exit 7' if broken else 'echo healthy' }}"
      changed_when: false
    - {name: Find old releases, find: {paths: "{{ app }}/releases", file_type: directory}, register: old}
    - {name: Remove old releases, file: {path: "{{ item.path }}", state: absent}, loop: "{{ old.files[5:] }}"}
    - {name: Put the host back, command: "echo enabled {{ inventory_hostname }}"}
