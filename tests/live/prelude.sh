# What the guests' scripts share. Each `check` reports one line, which live_test.ts counts.
cp /test/upstep /usr/local/bin/
chmod -R a+rX /test

check() { # FUNCTION: it fails at its first command that does
  (set -ex; "$1") >/run/check.log 2>&1
  if (($? == 0)); then echo "ok $1"; else
    echo "not ok $1"
    tail -n 25 /run/check.log
    journalctl -q -b -n 30 -o short-monotonic
  fi
}

unit() { # FILE LINE...
  mkdir -p "$(dirname "/etc/systemd/system/$1")"
  printf '%s\n' "${@:2}" >"/etc/systemd/system/$1"
  systemctl daemon-reload
}

eventually() { # COMMAND...
  for _ in {1..240}; do "$@" 2>/dev/null && return; sleep 0.5; done
  return 1
}

exits() { # CODE COMMAND...
  local code=0
  "${@:2}" || code=$?
  ((code == $1))
}

holds() { # FILE TEXT
  [[ $(cat "$1") == "$2" ]]
}

property() { # UNIT NAME
  systemctl show --value -p "$2" "$1"
}

# Each version of the site is a folder, and clients see the one that /test/www/NAME points to.
offer() { # NAME VERSION
  ln -sfn "/test/sites/$2" "/test/www/$1"
  # The server tells a change by the file's time.
  touch -c "/test/sites/$2/stable.json"
}
