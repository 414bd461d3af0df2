package dev.cachescale.e2e.upgrade;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.port.Platform;
import dev.cachescale.operator.fleet.port.TableStore;
import dev.cachescale.operator.local.LocalFleet;
import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/**
 * The released operator's control loop, run from the released jars in a class loader of its own. It calls the nodes
 * with its own client, and reads and writes the stored table with its own codec. Only its platform and the place where
 * the table is stored are those of a {@link LocalFleet} of this tree; values cross between the two as JSON.
 */
final class ReleasedOperator implements AutoCloseable {
    private static final String PACKAGE = "dev.cachescale.operator.fleet.";
    private static final ObjectMapper JSON =
            new ObjectMapper().findAndRegisterModules().disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

    private final LocalFleet fleet;
    private final URLClassLoader loader;
    private final AutoCloseable runner;
    private volatile JsonNode status = JSON.missingNode();

    ReleasedOperator(ReleasedBuild release, LocalFleet fleet) throws IOException, ReflectiveOperationException {
        this.fleet = fleet;
        List<URL> jars = new ArrayList<>();
        for (Path jar : release.operatorJars()) {
            jars.add(jar.toUri().toURL());
        }
        loader = new URLClassLoader(jars.toArray(URL[]::new), ClassLoader.getPlatformClassLoader());
        Object ports = released("Seams")
                .getConstructors()[0]
                .newInstance(
                        implement("Platform"),
                        implement("TableStore"),
                        released("HttpNodeCalls").getConstructors()[0].newInstance(fleet.token(), null),
                        released("Leadership").getField("ALWAYS").get(null),
                        released("Time").getField("SYSTEM").get(null));
        Object spec = JSON.convertValue(fleet.spec(), released("FleetSpec"));
        Consumer<Object> onStatus = next -> status = JSON.valueToTree(next);
        runner = (AutoCloseable) released("FleetRunner")
                .getMethod("start", String.class, String.class, spec.getClass(), ports.getClass(), Consumer.class)
                .invoke(null, "cache", fleet.uid(), spec, ports, onStatus);
    }

    /** Whether this operator says that the fleet is ready and matches its spec. */
    boolean settled() {
        JsonNode now = status;
        return now.at("/ready/holds").asBoolean()
                && !now.at("/reconciling/holds").asBoolean()
                && !now.at("/stalled/holds").asBoolean()
                && now.path("readyNodes").equals(now.path("desiredNodes"));
    }

    /** Stops the loop. The nodes go on. */
    @Override
    public void close() throws Exception {
        runner.close();
    }

    private Class<?> released(String name) throws ClassNotFoundException {
        return loader.loadClass(PACKAGE + name);
    }

    private Object implement(String name) throws ClassNotFoundException {
        InvocationHandler handler = (proxy, method, arguments) -> {
            Object result = answer(method.getName(), arguments);
            return result == null ? null : JSON.convertValue(result, JSON.constructType(method.getGenericReturnType()));
        };
        return Proxy.newProxyInstance(loader, new Class<?>[] {released(name)}, handler);
    }

    /** Answers a call of the released {@code Platform} or {@code TableStore}; null for a method without a result. */
    private Object answer(String method, Object[] arguments) {
        Platform platform = fleet.loopPorts().platform();
        TableStore store = fleet.loopPorts().store();
        return switch (method) {
            case "instances" -> platform.instances();
            case "hosts" -> platform.hosts();
            case "confirmsEnded" -> platform.confirmsEnded((String) arguments[0], (String) arguments[1]);
            case "start" ->
                platform.start(
                        fleet.spec()
                                .pool(JSON.valueToTree(arguments[0]).get("name").asText())
                                .orElseThrow(),
                        JSON.convertValue(arguments[1], Platform.Placement.class));
            case "stop" -> run(() -> platform.stop((String) arguments[0]));
            case "allowEviction" -> run(() -> platform.allowEviction((Boolean) arguments[0]));
            case "announce" -> run(() -> platform.announce(JSON.convertValue(arguments[0], Decision.class)));
            case "read" -> store.read();
            case "swap" -> store.compareAndSwap((String) arguments[0], (byte[]) arguments[1]);
            case "seemsChanged" -> store.seemsChanged((String) arguments[0]);
            default -> throw new UnsupportedOperationException(method);
        };
    }

    private static Object run(Runnable action) {
        action.run();
        return null;
    }
}
