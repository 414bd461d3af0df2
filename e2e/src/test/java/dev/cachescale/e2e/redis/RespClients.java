package dev.cachescale.e2e.redis;

import dev.cachescale.node.resp.RespClient;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;

/** Connects the node's test client, which keeps each reply's exact RESP type, to a fleet or to Redis. */
final class RespClients {
    private RespClients() {}

    static RespClient connect(Target target) throws IOException {
        return new RespClient(target.host(), target.port(), target.timeout());
    }
}
