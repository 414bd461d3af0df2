package dev.cachescale.node.compatibility;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Map;

/**
 * What an operator of release 0.1.0 would tell a scripted fleet. The fleet has two partitions: node a always owns the
 * first, and the script decides about the second.
 */
final class SyncJson {
    static final String CLUSTER_UID = "uid";
    static final int PARTITIONS = 2;

    private SyncJson() {}

    /** A node's name is one hexadecimal letter, and its id is that letter 40 times. */
    static String id(String name) {
        return name.repeat(40);
    }

    static String call(String name, String fields) {
        return "{'clusterUid':'%s','nodeId':'%s','term':1,%s}"
                .formatted(CLUSTER_UID, id(name), fields)
                .replace('\'', '"');
    }

    static String settings(boolean backups, String eviction) {
        return """
                'settings':{'passwordDigests':[],'eviction':'%s','network':125000000,'busyPercent':80,
                'floorPercent':8,'backups':%d,'hotKeys':{'enabled':true,'windowMillis':30000,'graceMillis':90000,
                'placement':'NEAREST','links':[]}}""".formatted(eviction, backups ? 1 : 0);
    }

    static String grant(long now) {
        return "'grant':{'askedAt':%d,'nanos':5000000000}".formatted(now);
    }

    /** Puts the first node's focus in the west and the second's in the east. */
    static String foci(List<String> names) {
        return """
                'spatial':{'foci':{'stamp':1,'all':[{'node':'%s','at':{'x':-90,'y':0},'neighbours':[1]},
                {'node':'%s','at':{'x':90,'y':0},'neighbours':[0]}]}}""".formatted(id(names.get(0)), id(names.get(1)));
    }

    /** Each of the options {@code owner}, {@code backup} and {@code move} is a node, an @ and a table's version. */
    static String table(int version, Map<String, String> sites, Map<String, String> options) {
        String members = sites.keySet().stream()
                .map(name -> member(name, sites.get(name)))
                .collect(joining(","));
        String owner = options.get("owner");
        String backup = options.get("backup");
        String move = options.get("move");
        String backups = backup == null
                ? ""
                : "{'node':'%s','id':%d,'inSync':%b}"
                        .formatted(node(backup), version(backup), options.containsKey("inSync"));
        String moves = move == null
                ? ""
                : "{'partition':1,'source':'%s','target':'%s','epoch':%d,'withdrawn':%b}"
                        .formatted(node(owner), node(move), version(move), options.containsKey("withdrawn"));
        long promoted = options.containsKey("promoted") ? version(options.get("promoted")) : 0;
        String level = options.containsKey("level") ? "'formatLevel':" + options.get("level") + "," : "";
        return "'table':{%s'version':%d,'members':[%s],'routes':[%s,%s],'moves':[%s]}"
                .formatted(
                        level,
                        version("@" + version),
                        members,
                        route("a@1", "", 0),
                        route(owner, backups, promoted),
                        moves);
    }

    private static String route(String owner, String backups, long promoted) {
        return "{'owner':'%s','epoch':%d,'backups':[%s],'promoted':%d}"
                .formatted(node(owner), version(owner), backups, promoted);
    }

    private static String member(String name, String site) {
        return """
                {'id':'%s','name':'node-%s','shards':1,'host':'host-%s','site':'%s','state':'ACTIVE','endpoint':
                {'address':'127.0.0.%d','plainPort':6379,'clusterPort':6380,'peerPort':6381,'httpPort':8080}}""".formatted(id(name), name, name, site, Integer.parseInt(name, 16));
    }

    private static String node(String option) {
        return id(option.substring(0, 1));
    }

    /** All tables are of the first term. */
    private static long version(String option) {
        return 1L << Integer.SIZE | Long.parseLong(option.substring(option.indexOf('@') + 1));
    }
}
