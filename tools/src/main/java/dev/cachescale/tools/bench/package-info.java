/**
 * {@code cachescale bench}: real nodes beside redis-server, memcached or another build's nodes in one run, on loopback.
 * Each row starts and ends its own processes, and runs on the command's thread. It may import every module, and needs
 * Linux.
 */
@NullMarked
package dev.cachescale.tools.bench;

import org.jspecify.annotations.NullMarked;
