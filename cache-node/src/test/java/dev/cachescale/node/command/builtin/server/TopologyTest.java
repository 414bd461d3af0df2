package dev.cachescale.node.command.builtin.server;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.command.OneShard;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class TopologyTest {
    private final OneShard node = new OneShard(4);
    private final Session session = node.connect(true);

    @BeforeEach
    void joinAFleet() {
        node.table = new RoutingTable(
                9,
                List.of(
                        member("self", "10.0.0.1", Member.State.ACTIVE),
                        member("six", "fd00::2", Member.State.LEAVING),
                        member("empty", "10.0.0.3", Member.State.ACTIVE),
                        member("retiring", "10.0.0.4", Member.State.RETIRING),
                        member("fenced", "10.0.0.5", Member.State.FENCED)),
                Stream.of("self", "six", "six", "fenced")
                        .map(owner -> new Route(owner, 7, List.of()))
                        .toList(),
                List.of());
    }

    @AfterEach
    void freesEveryBuffer() {
        node.close();
    }

    @Test
    void nodesListsAllButTheFencedAndLeavesNoSlotUncovered() {
        assertThat(node.send(session, "CLUSTER NODES")).endsWith("""
                self 10.0.0.1:6380@6381 myself,master - 0 0 7 connected 0-4095 12288-16383
                six fd00::2:6380@6381 master - 0 0 7 connected 4096-12287
                empty 10.0.0.3:6380@6381 master - 0 0 0 connected
                retiring 10.0.0.4:6380@6381 master - 0 0 0 connected""");
    }

    @Test
    void slotsAndShardsAgreeWithNodes() {
        assertThat(node.send(session, "CLUSTER SLOTS"))
                .startsWith("*3 ")
                .contains("*3 :4096 :12287 *4 $7 fd00::2 :6380 $3 six *0");
        assertThat(node.send(session, "CLUSTER SHARDS"))
                .startsWith("*4 *4 $5 slots *4 :0 :4095 :12288 :16383 ")
                .doesNotContain("fenced");
    }

    @Test
    void infoGivesTheRoutingVersionAndTheNodesOwnFigures() {
        assertThat(node.send(session, "CLUSTER INFO"))
                .contains("cluster_current_epoch:9 ", "cluster_slots_fail:4096 ", "cachescale_state:stable");
        assertThat(node.send(session, "INFO"))
                .contains(
                        "maxmemory:33554432 ",
                        "cachescale_site:east ",
                        "cachescale_plain_port:7000 ",
                        "redis_mode:cluster")
                .contains(
                        "total_commands_processed:9 ",
                        "cachescale_forwarded_commands:10 ",
                        "total_net_output_bytes:12 ",
                        "evicted_keys:15 ");
    }

    @Test
    void thePlainPortPosesAsOneServer() {
        assertThat(node.send("INFO server cluster"))
                .contains("redis_mode:standalone", "cluster_enabled:0")
                .doesNotContain("# Memory");
        assertThat(node.send("CLUSTER SLOTS")).isEqualTo("-ERR This instance has cluster support disabled");
    }

    @Test
    void commandsWithoutKeysCoverTheNodeOnTheClusterPort() {
        node.send("MSET a 1 b 2 c 3");

        assertThat(node.send(session, "KEYS *")).isEqualTo("*1 $1 b");
        assertThat(node.send(session, "SCAN 0")).isEqualTo("*2 $1 0 *1 $1 b");
        assertThat(node.send(session, "FLUSHALL")).isEqualTo("+OK");
        assertThat(node.send("DBSIZE")).isEqualTo(":2");
    }

    private static Member member(String id, String address, Member.State state) {
        return new Member(id, id, Endpoint.standard(address, false), 1, "host", "east", state);
    }
}
