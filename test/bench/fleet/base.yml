# Each playbook is recorded three times: converging, converged, and with "broken" set, which makes real failures.
# The tag "varies" marks output that differs on every host and run.
- name: Base system
  hosts: all
  vars:
    root: "{{ playbook_dir }}/host"
    admins: [ada, grace, linus, margaret]
    sysctl: {vm.swappiness: 10, net.core.somaxconn: 4096, fs.file-max: 500000}
  tasks:
    - {name: Check the platform, assert: {that: ansible_facts.system is defined and not broken, quiet: true}}
    - {name: Load Red Hat settings, include_vars: redhat.yml, when: ansible_facts.os_family == "RedHat"}
    - {name: Enable EPEL, command: dnf install -y epel-release, when: ansible_facts.os_family == "RedHat"}
    - {name: Choose the time servers, set_fact: {time_servers: [ntp1.example.org, ntp2.example.org]}}
    - name: Create folders
      file: {path: "{{ root }}/{{ item }}", state: directory, mode: "0755"}
      loop: [etc, etc/cron.d, var/log/app, srv/www]
    - {name: Write the message of the day, template: {src: motd.j2, dest: "{{ root }}/etc/motd", mode: "0644"}}
    - name: Configure the web server
      template: {src: nginx.conf.j2, dest: "{{ root }}/{{ 'gone/' if broken else '' }}etc/nginx.conf", mode: "0644"}
      notify: Reload the web server
    - name: Tune the kernel
      lineinfile: {path: "{{ root }}/etc/sysctl.conf", regexp: "^{{ item.key }}", line: "{{ item.key }} = {{ item.value }}", create: true, mode: "0644"}
      loop: "{{ sysctl | dict2items }}"
    - {name: List the admins, copy: {content: "{{ admins | join('\n') }}\n", dest: "{{ root }}/etc/admins", mode: "0640"}}
    - name: Rotate logs
      blockinfile: {path: "{{ root }}/etc/logrotate.conf", block: "weekly\nrotate 8\ncompress", create: true, mode: "0644"}
    - {name: Look for a pending reboot, stat: {path: "{{ root }}/var/reboot-required"}, register: reboot}
    - {name: Reboot, command: "true", when: reboot.stat.exists}
    - {name: Read the web server's configuration, stat: {path: "{{ root }}/etc/nginx.conf"}}
    - {name: Read the kernel's version, command: uname -a, changed_when: false}
    - {name: Check free space, command: "df -k {{ '/no/such/mount' if broken else '/' }}", changed_when: false, tags: varies}
    - {name: Check the clock, command: date +%s, changed_when: false, tags: varies}
    - {name: Refresh the package lists, command: "echo Fetched 1482 kB in 2s", tags: varies}
    - {name: Configure the firewall, command: "true", when: firewall | default(false)}
    - {name: Link the document root, file: {src: "{{ root }}/srv/www", dest: "{{ root }}/www", state: link}}
    - {name: Report, debug: {msg: "{{ inventory_hostname }} runs {{ ansible_facts.distribution }}"}}
  handlers:
    - {name: Reload the web server, command: echo reloaded}
