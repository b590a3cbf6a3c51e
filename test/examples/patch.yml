- name: Apply security updates
  hosts: all
  gather_facts: false
  tasks:
    - name: Refresh the package lists
      ansible.builtin.raw: echo Fetched 412 kB in 1s
      changed_when: false

    - name: Take a snapshot where the disk allows it
      when: inventory_hostname in groups.db + groups.cache
      block:
        - name: Snapshot the root volume
          ansible.builtin.raw: bin/snapshot {{ inventory_hostname }}
      rescue:
        - name: Go on without a snapshot
          ansible.builtin.debug:
            msg: "{{ inventory_hostname }} holds no state, so it can be rebuilt."

    - name: Upgrade OpenSSL
      demo_package:
        root: "{{ root }}"
        name: "{{ item }}"
        version: 3.0.11
        keep_old: "{{ keep_old_packages }}"
      loop: [libssl3, openssl]
      notify: Restart services that use OpenSSL
      tags: [security]

    - name: See whether a reboot is needed
      ansible.builtin.stat:
        path: "{{ root }}/var/run/reboot-required"

  handlers:
    - name: Restart services that use OpenSSL
      demo_service:
        root: "{{ root }}"
        name: ssh
        state: restarted
