/**
 * One node's cached part of a geographic table: what is covered, what to fetch and what to evict. Imports JTS, and
 * neither Netty nor JDBC, so simulations run it. Shards and the fetching threads share it, under one lock that is never
 * held while the database is read or a reply is written.
 */
@NullMarked
package dev.cachescale.node.feature.spatial.cache;

import org.jspecify.annotations.NullMarked;
