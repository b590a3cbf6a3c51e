#!/bin/sh
# Stands in for systemd. Ansible passes a file of shell assignments.
. "$1"
changed=true
[ "$state" = started ] && [ -e "$root/run/$name.pid" ] && changed=false
[ "$_ansible_check_mode" = True ] || { mkdir -p "$root/run" && echo $$ > "$root/run/$name.pid"; }
echo "{\"changed\": $changed, \"msg\": \"$name.service $state\"}"
