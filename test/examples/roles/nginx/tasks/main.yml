- name: Install nginx
  demo_package:
    root: "{{ root }}"
    name: nginx
  tags: [packages]

- name: Write nginx.conf
  ansible.builtin.template:
    src: nginx.conf.j2
    dest: "{{ root }}/etc/nginx/nginx.conf"
    mode: "0644"
  notify: Reload nginx

- name: Check the configuration
  ansible.builtin.command: bin/nginx -t -c {{ root }}/etc/nginx/nginx.conf
  changed_when: false
