# A boot for each cut. The folder is on a mount that comes late, and the application has a socket.
# Every file of a release holds its version, and the application notes what it finds as it starts.
app=/data/app
mkdir -p /test/www
boot=$(($(cat /var/boots 2>/dev/null || echo 0) + 1))
echo $boot >/var/boots

set_up() {
  mkdir /srv/disk /data
  echo '/srv/disk /data none bind,nofail,x-systemd.requires=late.service' >>/etc/fstab
  mount /data
  unit late.service [Service] Type=oneshot RemainAfterExit=yes 'ExecStart=sleep 2'
  unit app.socket [Socket] ListenStream=127.0.0.1:81 [Install] WantedBy=sockets.target
  unit app.service [Unit] RequiresMountsFor=$app [Service] "ExecStartPre=sh -c 'sort -u $app/f/* >/run/seen'" \
    'ExecStart=sleep 999' [Install] WantedBy=multi-user.target
  # This one names no service, and its application is ordered after nothing.
  unit plain.service [Service] Type=oneshot "ExecStart=sh -c 'sort -u /opt/plain/f/* >/run/plain'" \
    [Install] WantedBy=multi-user.target
  systemctl enable -q app.socket app.service plain.service
  for folder in $app /opt/plain; do upstep update /test/sites/1 --dir $folder -q; done
  upstep init /test/sites/2 --dir $app --service app --settle 1 -q
  upstep timer install --dir $app --name up --every 1w --service app.socket -q
  upstep init /test/sites/2 --dir /opt/plain -q
  upstep timer install --dir /opt/plain --name plain-up --every 1w -q
  systemctl start app.socket app.service
}

# Freezes an update the moment that a condition holds. It gets only the time that this loop leaves,
# so the loop sleeps until a file changes.
freeze_when() { # FOLDER CONDITION...
  sync
  exec 3< <(inotifywait -qm -e moved_to,close_write "$1/.upstep" "$1/f" /run)
  nice -n 19 upstep update --dir "$1" -q &
  until "${@:2}"; do kill -0 $! || { echo "not ok: the update ended before: ${*:2}"; exit 1; }; read -rt 1 -u 3; done
  kill -STOP $!
}

is_new() { local version; read -r version <"$1"; [[ $version == 2 ]]; }
is_committed() { [[ $app/.upstep/state.json -nt /var/boots ]]; }
is_mixed() { (($(sort -u "$1"/f/* | wc -l) == 2)); }
cut_power() { echo b >/proc/sysrq-trigger; sleep 99; }

started_whole() { # VERSION...: on one of these, which is on record and intact
  eventually systemctl is-active -q app
  [[ " $* " == *" $(</run/seen) "* ]]
  [[ $(upstep verify --dir $app) == "Version $(</run/seen) is intact." ]]
  exits 1 sh -c 'journalctl -q -b | grep "ordering cycle"'
}

cut_once_the_journal_is_written() { started_whole 1; }
cut_mid_swap_with_all_of_it_on_the_disk() { [[ -e /var/mixed ]]; started_whole 1; }
cut_mid_swap_with_no_service_named() { [[ -e /var/plain-mixed ]]; holds /run/plain 1; }
cut_mid_swap_with_nothing_flushed() { started_whole 1; }
cut_while_the_new_version_settles() { started_whole 1; }
cut_as_the_record_is_replaced() { started_whole 1 2; }
failed_recovery_holds_the_application_back() {
  eventually systemctl is-failed -q up-recover
  exits 1 test -e /run/seen
  rm $app/.upstep/journal.json
  systemctl start app
}

case $boot in
  1)
    set_up
    freeze_when $app test -e $app/.upstep/journal.json
    sync
    ;;
  2)
    check cut_once_the_journal_is_written
    freeze_when $app is_new $app/f/100
    is_mixed $app && touch /var/mixed
    freeze_when /opt/plain is_new /opt/plain/f/100
    is_mixed /opt/plain && touch /var/plain-mixed
    sync
    ;;
  3)
    check cut_mid_swap_with_all_of_it_on_the_disk
    check cut_mid_swap_with_no_service_named
    freeze_when $app is_new $app/f/400
    ;;
  4)
    check cut_mid_swap_with_nothing_flushed
    freeze_when $app is_new /run/seen
    ;;
  5)
    check cut_while_the_new_version_settles
    freeze_when $app is_committed
    ;;
  6)
    check cut_as_the_record_is_replaced
    echo damaged >$app/.upstep/journal.json
    sync
    ;;
  *)
    check failed_recovery_holds_the_application_back
    exit
    ;;
esac
cut_power
