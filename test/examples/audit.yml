- name: List the packages
  hosts: web:db:cache
  gather_facts: false
  tasks:
    - name: Read the package database
      demo_package_facts:
        root: "{{ root }}"
        openssl: "{{ openssl_version | default('3.0.9-1' if 'web' in group_names else '3.0.10-1~deb12u1') }}"
