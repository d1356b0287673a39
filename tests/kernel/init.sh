#!/bin/sh
# The first process of the virtual machine: the USB serial drivers, then commands from the console.
/bin/busybox --install -s /bin
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
for module in usb-common usbcore xhci-hcd xhci-pci usbserial ftdi_sio; do
    insmod "/$module.ko"
done
printf 'root:x:0:0::/tmp:/bin/sh\ntech:x:1000:1000::/tmp:/bin/sh\n' >/etc/passwd
printf 'root:x:0:\ndialout:x:20:\ntech:x:1000:\n' >/etc/group
chmod 1777 /tmp
stty -echo -onlcr
export HOME=/tmp ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=exitcode=99
echo booted
while read -r line; do
    eval "$line" </dev/null >/tmp/out 2>/tmp/err
    status=$?
    cat /tmp/out
    echo @errors
    cat /tmp/err
    echo "$status @end"
done
