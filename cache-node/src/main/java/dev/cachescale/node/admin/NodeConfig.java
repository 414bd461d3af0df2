package dev.cachescale.node.admin;

import dev.cachescale.node.context.Identity;
import dev.cachescale.node.feature.spatial.SpatialSetup;
import dev.cachescale.node.feature.spatial.postgis.PostgisSource;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.NodeEnvironment;
import dev.cachescale.protocol.Slots;
import dev.cachescale.protocol.spatial.SpatialSettings;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a node is started with; see {@link NodeEnvironment}.
 *
 * @param endpoint its address is empty for every address
 */
record NodeConfig(
        Identity identity,
        String token,
        int shards,
        Endpoint endpoint,
        @Nullable Path tls,
        @Nullable Path fleetTls,
        boolean exitWithStdin,
        @Nullable SpatialSetup spatial) {

    private static final int ID_BYTES = 20;
    private static final int MOST_SHARDS = 256;
    private static final int HIGHEST_PORT = 65535;

    /** Reads the variables, and draws a new id. */
    static NodeConfig of(Map<String, String> environment) {
        SecureRandom random = new SecureRandom();
        byte[] id = new byte[ID_BYTES];
        random.nextBytes(id);
        String partitions = required(environment, NodeEnvironment.PARTITIONS);
        String shards = environment.getOrDefault(NodeEnvironment.SHARDS, "1");
        Identity identity = new Identity(
                required(environment, NodeEnvironment.CLUSTER_UID),
                HexFormat.of().formatHex(id),
                environment.getOrDefault(NodeEnvironment.NAME, ""),
                number(NodeEnvironment.MEMORY, required(environment, NodeEnvironment.MEMORY), Long.MAX_VALUE),
                (int) number(NodeEnvironment.PARTITIONS, partitions, Slots.COUNT),
                random.nextLong());
        Path tls = folder(environment, NodeEnvironment.TLS_DIR);
        return new NodeConfig(
                identity,
                required(environment, NodeEnvironment.TOKEN),
                (int) number(NodeEnvironment.SHARDS, shards, MOST_SHARDS),
                endpoint(environment, tls != null),
                tls,
                folder(environment, NodeEnvironment.FLEET_TLS_DIR),
                Boolean.parseBoolean(environment.get(NodeEnvironment.EXIT_WITH_STDIN)),
                spatial(environment));
    }

    InetSocketAddress at(int port) {
        return endpoint.address().isEmpty()
                ? new InetSocketAddress(port)
                : new InetSocketAddress(endpoint.address(), port);
    }

    @Override
    public String toString() {
        return "NodeConfig[" + identity.name() + ", " + endpoint + "]";
    }

    private static Endpoint endpoint(Map<String, String> environment, boolean tls) {
        String address = environment.getOrDefault(NodeEnvironment.BIND, "");
        String list = environment.get(NodeEnvironment.PORTS);
        if (list == null) {
            return Endpoint.standard(address, tls);
        }
        int[] ports = Arrays.stream(list.split(",", -1))
                .mapToInt(port -> (int) number(NodeEnvironment.PORTS, port, HIGHEST_PORT))
                .toArray();
        if (ports.length != 4) {
            throw new IllegalArgumentException(
                    NodeEnvironment.PORTS + " is '" + list + "'; give the plain, cluster, peer and HTTP ports");
        }
        return new Endpoint(address, ports[0], ports[1], ports[2], ports[3], tls);
    }

    private static @Nullable SpatialSetup spatial(Map<String, String> environment) {
        String encoded = environment.getOrDefault(SpatialSettings.VARIABLE, "");
        if (encoded.isEmpty()) {
            return null;
        }
        SpatialSettings settings = SpatialSettings.decode(encoded);
        return new SpatialSetup(settings, new PostgisSource(settings, environment));
    }

    private static @Nullable Path folder(Map<String, String> environment, String name) {
        String value = environment.getOrDefault(name, "");
        return value.isEmpty() ? null : Path.of(value);
    }

    private static String required(Map<String, String> environment, String name) {
        String value = environment.getOrDefault(name, "");
        if (value.isEmpty()) {
            throw new IllegalArgumentException(name + " is not set; nodes are started by the operator");
        }
        return value;
    }

    private static long number(String name, String text, long highest) {
        String problem = name + " has '" + text + "'; give a whole number from 1 to " + highest;
        long value;
        try {
            value = Long.parseLong(text.strip());
        } catch (NumberFormatException e) {
            throw new IllegalArgumentException(problem, e);
        }
        if (value < 1 || value > highest) {
            throw new IllegalArgumentException(problem);
        }
        return value;
    }
}
