# A boot for each cut. The application notes the data that it finds, and writes its version into every
# file of it. Version 2 then fails. It needs db.service, which its --restore needs too.
app=/opt/app data=/var/lib/app
boot=$(($(cat /var/boots 2>/dev/null || echo 0) + 1))
echo $boot >/var/boots

set_up() {
  mkdir -p $data /test/www
  for name in {100..399}; do echo 1 >$data/$name; done
  chown -R daemon $data
  cat >/usr/local/bin/serve <<SCRIPT
#!/bin/bash
read -r version <$app/version
echo \$version \$(cat $data/* | sort | uniq -c) >/run/seen
for file in $data/*; do echo \$version >\$file; done
sync
[[ \$version != 2 ]]
SCRIPT
  chmod +x /usr/local/bin/serve
  unit db.service [Service] Type=oneshot RemainAfterExit=yes "ExecStart=sh -c 'sleep 3; touch /run/db'"
  unit app.service [Unit] Wants=db.service After=db.service [Service] ExecStartPre=serve 'ExecStart=sleep 999' \
    [Install] WantedBy=multi-user.target
  systemctl enable -q app
  offer app 1
  upstep init /test/www/app --dir $app --service app --settle 1 --data $data --confine -q \
    --backup true --restore 'test -e /run/db && touch /run/restored'
  upstep update --dir $app -q
  upstep timer install --dir $app --name up --every 1w -q
  offer app 2
}

# Freezes an update the moment that a condition holds, as power_cuts.sh does.
freeze_when() { # CONDITION...
  sync
  nice -n 19 upstep update --dir $app --to 2 >/run/update.log 2>&1 &
  exec 3< <(inotifywait -qmr -e moved_from,close_write $data /run $app/.upstep)
  until "$@"; do kill -0 $(jobs -p) || { echo "not ok: the update ended before: $*"; exit 1; }; read -rt 0.05 -u 3; done
  kill -STOP $(jobs -p)
}

has_said() { [[ $(</run/update.log) == *"$1"* ]]; }
holds_now() { local text; read -r text 2>/dev/null <"$1"; [[ $text == "$2" ]]; }
is_restoring() { has_said "Restoring the data" && holds_now $data/150 1; }
cut_power() { echo b >/proc/sysrq-trigger; sleep 99; }

started_on() { # VERSION DATA'S_VERSION
  eventually systemctl is-active -q app
  holds /run/seen "$1 300 $2"
  [[ $(upstep verify --dir $app) == "Version $1 is intact." ]]
  [[ -z $(find $data ! -user daemon) ]]
  exits 1 sh -c 'journalctl -q -b | grep "ordering cycle"'
}

cut_during_the_snapshot() { [[ -e /var/half-saved ]]; started_on 1 1; [[ -z $(ls $app/.upstep/snapshots) ]]; }
cut_during_the_restore() {
  [[ -e /var/half-restored ]]
  started_on 1 1
  [[ -e /run/restored && $(cat $app/.upstep/set-aside/data-*/app/* | grep -c 2) == 300 ]]
}
the_timers_sandbox_can_restore_and_keep_a_snapshot() {
  exits 1 systemctl start up
  [[ $(property up ExecMainStatus) == 4 ]]
  started_on 1 1
  offer app 3
  systemctl start up
  started_on 3 1
  upstep rollback --dir $app --with-data
  started_on 1 1
  [[ $(ls -A /var/lib $data) != *upstep* ]]
}

case $boot in
  1)
    set_up
    # Every file changes as the application stops, so that there is much to catch up with.
    unit app.service.d/stop.conf [Service] "ExecStopPost=sh -c 'touch $data/*'"
    freeze_when has_said "Taking a snapshot"
    grep -q '"name":"snapshot"' $app/.upstep/journal.json || touch /var/half-saved
    sync /var /var/boots
    ;;
  2)
    check cut_during_the_snapshot
    freeze_when is_restoring
    holds_now $data/399 2 && touch /var/half-restored
    sync /var
    ;;
  *)
    check cut_during_the_restore
    check the_timers_sandbox_can_restore_and_keep_a_snapshot
    exit
    ;;
esac
cut_power
