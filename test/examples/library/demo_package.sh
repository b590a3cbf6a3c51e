#!/bin/sh
# Stands in for apt. Ansible passes a file of shell assignments.
version=latest
. "$1"
file="$root/var/lib/packages/$name"

if [ -e "$root/disk-full" ] && [ "$keep_old" = True ] && [ "$name" = libssl3 ]; then
  printf '{"failed": true, "rc": 100, "msg": "%s", "stdout": "%s", "stderr": "%s"}\n' \
    "Could not install $name=$version: No space left on device (/var has $(cat "$root/disk-full") MB free)" \
    "Reading package lists...\\nThe following packages will be upgraded:\\n  \\u001b[32m$name\\u001b[0m" \
    "\\u001b[1;31mE:\\u001b[0m You don't have enough free space in /var/cache/apt/archives/."
  exit 1
fi

changed=false
[ "$(cat "$file" 2>/dev/null)" = "$version" ] || changed=true
if $changed && [ "$_ansible_check_mode" != True ]; then
  mkdir -p "$root/var/lib/packages" "$root/etc/$name" "$root/etc/ansible/facts.d"
  echo "$version" > "$file"
  [ "$name" != shop ] || echo "{\"release\": \"$version\"}" > "$root/etc/ansible/facts.d/shop.fact"
fi

notice=
[ -z "$force" ] || notice=', "deprecations": [{"msg": "The force option is deprecated. Use allow_downgrade.", "version": "3.0"}]'
echo "{\"changed\": $changed, \"msg\": \"$name ($version) is installed\"$notice}"
