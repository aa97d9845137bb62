// A ray for each pixel meets a plane or a sphere, which is shaded by Lambert's term and a GGX highlight.
// It also reflects a simple room, without which a metal would show nothing but the highlight.

export const VERTEX = `#version 300 es
out vec2 screen;
void main() {
  screen = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0;
  gl_Position = vec4(screen, 0, 1);
}`;

export const FRAGMENT = `#version 300 es
precision highp float;
uniform sampler2D color, normal, height, roughness, metallic, ao, emission, opacity;
uniform vec2 view, tile, orbit;
uniform vec3 light;
uniform float green;  // 1 for GL normals, -1 for DX, and 0 to take them from the height.
uniform bool isSphere;
in vec2 screen;
out vec4 pixel;
const float PI = 3.14159265;

// A bright sky over a dark floor, and two windows. Roughness blurs them.
float surroundings(vec3 way, float blur) {
  float soft = 0.02 + 1.2 * blur * blur, above = way.y + 0.12;
  float sky = mix(0.1 + 0.2 * exp(4.0 * min(above, 0.0)), 0.4 + 0.6 * exp(-3.0 * max(above, 0.0)), smoothstep(-soft, soft, above));
  float windows = 0.0;
  for (float side = -1.0; side < 2.0; side += 2.0) {
    vec3 apart = abs(way - normalize(vec3(0.8 * side, 0.45, 0.4 + 0.3 * side)));
    windows += 1.0 - smoothstep(0.22 - soft, 0.22 + soft, max(apart.x, max(apart.y, apart.z)));
  }
  return sky + 1.5 * windows / (1.0 + 6.0 * soft);
}

void main() {
  vec3 eye = vec3(0, 0, 4), ray = normalize(vec3(screen * view * 0.28, -1));
  vec3 face, right, up;
  vec2 at;
  float covered;
  if (isSphere) {
    float nearest = -dot(eye, ray), room = 1.0 - dot(eye, eye) + nearest * nearest;
    face = normalize(eye + ray * (nearest - sqrt(max(room, 0.0))));
    vec3 pole = vec3(0, cos(orbit.y), sin(orbit.y)), front = vec3(0, -pole.z, pole.y);
    right = normalize(cross(pole, face));
    up = cross(face, right);
    // A whole number of tiles goes round. Of two longitudes with their jumps on opposite sides, the smooth one is taken.
    float turn = atan(face.x, dot(face, front)) / (2.0 * PI), other = fract(turn);
    turn = fwidth(turn) < fwidth(other) + 1e-3 ? turn : other;
    at = vec2(turn - orbit.x / (2.0 * PI), -asin(clamp(dot(face, pole), -1.0, 1.0)) / (2.0 * PI));
    at *= max(round(4.0 / tile.x), 1.0) * tile.x;
    covered = clamp(room / fwidth(room), 0.0, 1.0);
  } else {
    face = vec3(0, cos(orbit.y), sin(orbit.y));
    right = cos(orbit.x) * vec3(1, 0, 0) + sin(orbit.x) * cross(face, vec3(1, 0, 0));
    up = cross(face, right);
    vec3 hit = eye - ray * dot(eye, face) / min(dot(ray, face), -0.01);
    at = vec2(dot(hit, right), -dot(hit, up)) * 0.8;
    float room = 0.8 - max(abs(at.x), abs(at.y));
    covered = clamp(room / fwidth(room), 0.0, 1.0) * step(dot(ray, face), -0.01);
  }
  at = at / tile + 0.5;

  vec2 pitch = 1.0 / vec2(textureSize(height, 0));
  vec3 bump = green != 0.0 ? (texture(normal, at).xyz * 2.0 - 1.0) * vec3(1, green, 1) : vec3(
    texture(height, at - vec2(pitch.x, 0)).r - texture(height, at + vec2(pitch.x, 0)).r,
    texture(height, at + vec2(0, pitch.y)).r - texture(height, at - vec2(0, pitch.y)).r,
    40.0 * pitch.x);
  vec3 surface = normalize(mat3(right, up, face) * bump), halfway = normalize(light - ray);
  vec4 own = texture(color, at);
  vec3 base = pow(own.rgb, vec3(2.2));
  float metal = texture(metallic, at).r, rough = texture(roughness, at).r, spread = pow(max(rough, 0.12), 4.0);
  float facing = max(dot(surface, light), 0.0) * smoothstep(-0.1, 0.15, dot(face, light));
  float peak = pow(max(dot(surface, halfway), 0.0), 2.0) * (spread - 1.0) + 1.0;
  vec3 mirrored = mix(vec3(0.04), base, metal);
  vec3 highlight = mirrored * spread / (4.0 * peak * peak * max(dot(light, halfway), 0.3));
  mirrored += (max(vec3(1.0 - rough), mirrored) - mirrored) * pow(1.0 - clamp(dot(surface, -ray), 0.0, 1.0), 5.0);
  vec3 ambient = 0.18 * base * (1.0 - metal) + mirrored * surroundings(reflect(ray, surface), rough) * mix(0.4, 1.0, metal);
  vec3 shade = ambient * texture(ao, at).r + 1.4 * facing * (base * (1.0 - metal) + highlight);
  shade += pow(texture(emission, at).rgb, vec3(2.2));
  covered *= min(own.a, texture(opacity, at).r);
  vec3 over = max(shade - 0.6, 0.0);  // The curve bends towards white, so that a light material keeps its relief.
  pixel = vec4(pow(min(shade, 0.6) + 0.4 * over / (0.4 + over), vec3(1.0 / 2.2)), 1) * covered;
}`;
