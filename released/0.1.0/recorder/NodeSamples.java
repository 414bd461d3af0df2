package dev.cachescale.node.admin;

import dev.cachescale.node.lease.LeaseAnswer;
import dev.cachescale.node.lease.LeaseRequest;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Sync;
import io.vertx.core.MultiMap;
import io.vertx.core.Vertx;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The node's metrics, and control messages that between them have every field and every constant of an enum. */
public final class NodeSamples {
    private final Map<Class<?>, Integer> constantsUsed = new HashMap<>();
    private int last;
    private boolean sparse;

    private NodeSamples() {}

    public static String scrape() {
        NodeConfig config = NodeConfig.of(Map.of(
                "CACHESCALE_CLUSTER_UID", "uid",
                "CACHESCALE_TOKEN", "token",
                "CACHESCALE_MEMORY", "67108864",
                "CACHESCALE_PARTITIONS", "16",
                "CACHESCALE_SPATIAL", "v1,places,id,geom,-180.0,-90.0,180.0,90.0,25,3600000,1000",
                "CACHESCALE_SPATIAL_URI", "postgresql://never-opened@127.0.0.1:1/places"));
        return new NodeMetrics(new NodeServer(config, Vertx.vertx(), bug -> {}).node()).get();
    }

    public static Map<String, List<String>> controlCalls() throws ReflectiveOperationException {
        Map<String, List<String>> calls = new TreeMap<>();
        calls.put("sync", new NodeSamples().messages(Sync.class));
        calls.put("report", new NodeSamples().messages(NodeReport.class));
        calls.put("lease-request", new NodeSamples().messages(LeaseRequest.class));
        calls.put("lease-answer", new NodeSamples().messages(LeaseAnswer.class));
        return calls;
    }

    /** Full messages until each constant has appeared, and then one with null wherever it is allowed. */
    private List<String> messages(Class<?> type) throws ReflectiveOperationException {
        List<String> lines = new ArrayList<>();
        while (!sparse) {
            sparse = !lines.isEmpty()
                    && constantsUsed.entrySet().stream()
                            .allMatch(used -> used.getValue() >= used.getKey().getEnumConstants().length);
            MultiMap headers = MultiMap.caseInsensitiveMultiMap();
            String body =
                    new SignedJson("token").write(sample(type, ""), headers).toString();
            lines.add(headers.get("CacheScale-Signature"));
            lines.add(body);
        }
        return lines;
    }

    private Object sample(Type type, String field) throws ReflectiveOperationException {
        if (type instanceof ParameterizedType list) {
            Type element = list.getActualTypeArguments()[0];
            return sparse ? List.of() : List.of(sample(element, field), sample(element, field));
        }
        Class<?> plain = (Class<?>) type;
        if (plain.isEnum()) {
            Object[] constants = plain.getEnumConstants();
            return constants[(constantsUsed.merge(plain, 1, Integer::sum) - 1) % constants.length];
        }
        if (plain.isRecord()) {
            List<Class<?>> types = new ArrayList<>();
            List<Object> values = new ArrayList<>();
            for (RecordComponent part : plain.getRecordComponents()) {
                boolean absent = sparse && part.getAnnotatedType().isAnnotationPresent(Nullable.class);
                types.add(part.getType());
                values.add(absent ? null : sample(part.getGenericType(), part.getName()));
            }
            return plain.getConstructor(types.toArray(Class[]::new)).newInstance(values.toArray());
        }
        int number = ++last;
        return switch (plain.getSimpleName()) {
            case "String" -> field + number;
            case "boolean" -> !sparse;
            case "int", "Integer" -> number;
            case "long", "Long" -> 5_000_000_000L + number;
            case "double" -> number + 0.5;
            default -> throw new IllegalArgumentException("no sample of " + plain);
        };
    }
}
