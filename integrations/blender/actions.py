# SPDX-License-Identifier: GPL-3.0-or-later
"""The actions. From the panel they run beside the user's own work, and from a script they wait for the result."""

import time
from typing import Any

import bpy

from .building import assign, new_material, show_seen
from .job import Job
from .library import SettingError, TexinterpError
from .request import request_of
from .settings import ACTIONS

INTERVAL = 0.1  # Seconds between a job's steps.
COMPILING = "The first run compiles for this computer.", "That takes up to a minute."
LOOK = "Show Joints", "Say what is seen in the highlighted input, and show the joints that are found"

running: Job | None = None  # One job already uses every core.


def stop_running() -> None:
    global running
    if running:
        running.close()
    running = None


def _target(context: bpy.types.Context) -> bpy.types.Object:
    target = context.view_layer.objects.active
    if target is None or not hasattr(target.data, "materials"):
        raise SettingError("Object: none that can have a material is active; click the mesh that is to get the result.")
    if target.library or target.data.library or target.override_library:
        raise SettingError(f"{target.name}: is linked from another file; make it local, or click another object.")
    return target


def _show(context: bpy.types.Context, job: Job | None) -> None:
    words = job and [f"texinterp: {job.status}.", *COMPILING * job.is_compiling, "Esc cancels."]
    if context.workspace:
        context.workspace.status_text_set(words and " ".join(words))
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions if area.type == "NODE_EDITOR" else ():
                if region.type == "UI":
                    region.tag_redraw()


class _Action:
    bl_options = {"UNDO"}
    action: str
    report: Any  # These two come from `Operator`.
    poll_message_set: Any

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("texinterp is already at work; wait for it, or press Esc")
        return running is None

    def _say(self, level: str, text: object) -> None:
        self.report({level}, " ".join(str(text).splitlines()))

    def _begin(self, context: bpy.types.Context) -> bool:
        global running
        try:
            self._target = 0 if self.action == "look" else _target(context).session_uid
            request = request_of(context.scene.texinterp, self.action)
        except TexinterpError as error:
            self._say("ERROR", error)
            return False
        self._job = running = Job(request)
        return True

    def _step(self, context: bpy.types.Context) -> set[str] | None:
        """How the operator ends, or None while the work goes on."""
        try:
            if (outcome := self._job.advance()) is None:
                return None
            show_seen(context.scene.texinterp, outcome["seen"])
            if self.action == "look":
                self._say("INFO", outcome["seen"][0]["text"])
                return {"FINISHED"}
            material = new_material(outcome)
        except TexinterpError as error:
            self._say("ERROR", error)
            return {"CANCELLED"}
        warnings = outcome["warnings"] + assign(context, material, self._target, self.action == "ramp")
        for line in [*outcome["notes"], f"Made the material {material.name}."]:
            self._say("INFO", line)
        for line in warnings:  # They come last, so that the status bar shows one.
            self._say("WARNING", line)
        return {"FINISHED"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        if not self._begin(context):
            return {"CANCELLED"}
        try:
            while (end := self._step(context)) is None:
                time.sleep(INTERVAL)
        finally:
            stop_running()
        return end

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if not self._begin(context):
            return {"CANCELLED"}
        self._timer = context.window_manager.event_timer_add(INTERVAL, window=context.window)
        context.window_manager.modal_handler_add(self)
        _show(context, self._job)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        end: set[str] | None = {"CANCELLED"}
        try:
            if self._job.is_cancelled or (event.type == "ESC" and event.value == "PRESS"):
                self._say("INFO", "Cancelled. Nothing was changed.")
            else:
                end = self._step(context) if event.type == "TIMER" else None
        finally:
            if end:
                self.cancel(context)
        if end is None and event.type == "TIMER":
            _show(context, self._job)
        return end or {"PASS_THROUGH"}

    def cancel(self, context: bpy.types.Context) -> None:
        """Blender also calls this when it opens another file, or quits."""
        context.window_manager.event_timer_remove(self._timer)
        if running is self._job:
            stop_running()
        _show(context, running)


class TEXINTERP_OT_cancel(bpy.types.Operator):
    """Stop the work. Nothing is changed"""

    bl_idname, bl_label, bl_options = "texinterp.cancel", "Cancel", {"INTERNAL"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        stop_running()
        return {"FINISHED"}


def _operator(action: str, label: str, description: str) -> type:
    names = {"action": action, "bl_idname": f"texinterp.{action}", "bl_label": label, "bl_description": description}
    return type(f"TEXINTERP_OT_{action}", (_Action, bpy.types.Operator), names)


CLASSES = *(_operator(action, *words) for action, words in (ACTIONS | {"look": LOOK}).items()), TEXINTERP_OT_cancel
