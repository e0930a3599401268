import com.fasterxml.jackson.databind.JsonNode;
import java.nio.file.*;
import java.util.*;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.calcite.avatica.jdbc.JdbcMeta;
import org.apache.calcite.avatica.remote.Driver.Serialization;
import org.apache.calcite.avatica.remote.LocalService;
import org.apache.calcite.avatica.server.HttpServer;
import org.apache.calcite.avatica.server.ServerCustomizer;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;

/** Avatica over the Phoenix driver, which is all that a query server is. Each has its own connections and statements. */
final class QueryServers {
  private static final String STORE_PASSWORD = "for-tests";
  private static final String[] ROLES = {"users"};
  private final Map<Integer, HttpServer> running = new ConcurrentHashMap<>();
  private final String jdbcUrl;
  private final Path dir;

  QueryServers(String jdbcUrl, Path dir) {
    this.jdbcUrl = jdbcUrl;
    this.dir = dir;
  }

  /** Takes `port`, `expirySeconds`, `tls`, `json`, and `login` (basic or digest) with `user` and `password`. */
  Map<String, Object> start(JsonNode request) throws Exception {
    Properties settings = new Properties();
    if (request.has("expirySeconds")) {
      for (String cache : List.of("statement", "connection")) {
        settings.put("avatica." + cache + "cache.expiryduration", request.get("expirySeconds").asText());
        settings.put("avatica." + cache + "cache.expiryunit", "SECONDS");
      }
    }
    ServerCustomizer<Server> loopback = server -> {
      for (Connector c : server.getConnectors()) ((ServerConnector) c).setHost(LocalPhoenix.HOST);
    };
    Serialization serialization = request.has("json") ? Serialization.JSON : Serialization.PROTOBUF;
    HttpServer.Builder<Server> builder = HttpServer.Builder.<Server>newBuilder()
        .withHandler(new LocalService(new JdbcMeta(jdbcUrl, settings)), serialization)
        .withPort(request.path("port").asInt(0))
        .withServerCustomizers(List.of(loopback), Server.class);
    Path own = Files.createTempDirectory(dir, "query-server");
    if (request.has("login")) {
      String entry = request.get("user").asText() + ": " + request.get("password").asText() + ",users\n";
      String users = Files.writeString(own.resolve("users.properties"), entry).toString();
      if (request.get("login").asText().equals("digest")) builder.withDigestAuthentication(users, ROLES);
      else builder.withBasicAuthentication(users, ROLES);
    }
    Path store = own.resolve("server.jks");
    Path certificate = own.resolve("server.pem");
    if (request.has("tls")) {
      keytool(store, "-genkeypair", "-keyalg", "EC", "-dname", "CN=localhost", "-ext", "san=ip:" + LocalPhoenix.HOST);
      keytool(store, "-exportcert", "-rfc", "-file", certificate.toString());
      builder.withTLS(store.toFile(), STORE_PASSWORD, store.toFile(), STORE_PASSWORD);
    }
    HttpServer http = builder.build();
    http.start();
    running.put(http.getPort(), http);
    String url = (request.has("tls") ? "https://" : "http://") + LocalPhoenix.HOST + ":" + http.getPort() + "/";
    return Map.of("url", url, "port", http.getPort(), "certificate", certificate.toString());
  }

  boolean stop(JsonNode request) {
    HttpServer http = running.remove(request.get("port").asInt());
    if (http != null) http.stop();
    return http != null;
  }

  private static void keytool(Path store, String... arguments) throws Exception {
    List<String> command = new ArrayList<>(List.of(System.getProperty("java.home") + "/bin/keytool"));
    command.addAll(List.of(arguments));
    command.addAll(List.of("-alias", "server", "-storetype", "JKS", "-keystore", store.toString()));
    command.addAll(List.of("-storepass", STORE_PASSWORD, "-keypass", STORE_PASSWORD));
    if (new ProcessBuilder(command).inheritIO().start().waitFor() != 0) throw new IllegalStateException("keytool failed");
  }
}
