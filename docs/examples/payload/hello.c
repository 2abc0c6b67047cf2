/* A payload that answers each command with the latitude that it looks at. Build it with: cc hello.c -o hello */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

static int flight;
static FILE *replies;

/* Ends the program when flight has gone, and systemd then starts it again. */
static const char *ask(const char *request) {
    static char reply[100001];
    if (dprintf(flight, "%s\n", request) < 0 || !fgets(reply, sizeof reply, replies)) exit(1);
    return reply;
}

/* Enough for flight's flat replies. Use a JSON library for more. */
static double number(const char *reply, const char *key, double otherwise) {
    const char *found = strstr(reply, key);
    return found ? atof(found + strlen(key)) : otherwise;
}

int main(void) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!getenv("HALTERE_SOCKET")) return 2;
    strncpy(address.sun_path, getenv("HALTERE_SOCKET"), sizeof address.sun_path - 1);
    flight = socket(AF_UNIX, SOCK_STREAM, 0);
    if (connect(flight, (struct sockaddr *)&address, sizeof address)) return 1;
    replies = fdopen(flight, "r");
    for (;;) {
        int id = number(ask("{\"type\": \"wait\"}"), "\"id\":", 0);
        if (!id) continue;
        double latitude = number(ask("{\"type\": \"locate\"}"), "\"latitude_deg\":", 999);
        char text[30] = "no ground in sight", answer[100];
        if (latitude <= 90) snprintf(text, sizeof text, "latitude %.3f", latitude);
        snprintf(answer, sizeof answer, "{\"type\": \"answer\", \"id\": %d, \"text\": \"%s\"}", id, text);
        ask(answer);
    }
}
