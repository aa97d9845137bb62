// A ray for each pixel meets a plane or a sphere, which is shaded by Lambert's term and a GGX highlight.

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
    at = vec2(atan(face.x, dot(face, front)) - orbit.x, -asin(clamp(dot(face, pole), -1.0, 1.0))) * 2.0 / PI;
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
  float metal = texture(metallic, at).r, spread = pow(max(texture(roughness, at).r, 0.12), 4.0);
  float facing = max(dot(surface, light), 0.0) * smoothstep(-0.1, 0.15, dot(face, light));
  float peak = pow(max(dot(surface, halfway), 0.0), 2.0) * (spread - 1.0) + 1.0;
  vec3 highlight = mix(vec3(0.04), base, metal) * spread / (4.0 * peak * peak * max(dot(light, halfway), 0.3));
  vec3 shade = 0.18 * base * texture(ao, at).r + 1.4 * facing * (base * (1.0 - metal) + highlight);
  shade += pow(texture(emission, at).rgb, vec3(2.2));
  covered *= min(own.a, texture(opacity, at).r);
  pixel = vec4(pow(min(shade, 1.0), vec3(1.0 / 2.2)), 1) * covered;
}`;
