- name: Nightly audit
  hosts: all
  tasks:
    - {name: Read the release, slurp: {src: "{{ playbook_dir }}/{{ 'gone' if broken else 'host/etc/motd' }}"}}
    - {name: List the accounts, command: cat /etc/passwd, changed_when: false}
    - {name: List the processes, shell: "ps ax -o pid,rss,time,comm | head -25", changed_when: false, tags: varies}
    - {name: Read the load, command: uptime, changed_when: false, tags: varies}
    - {name: Check the mounts, command: df -k, changed_when: false, tags: varies}
    - name: Check the files' modes
      stat: {path: "{{ playbook_dir }}/host/etc/{{ item }}"}
      loop: [motd, admins, sysctl.conf]
    - {name: Check SELinux, command: getenforce, when: ansible_facts.os_family == "RedHat"}
    - {name: Check the memory, assert: {that: ansible_facts.memtotal_mb > 100, quiet: true}}
    - {name: Ping, ping: {}}
