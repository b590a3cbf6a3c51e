/** Why the login page is shown again, by the `error` in its address. The log has the details. */
export const LOGIN_ERRORS = {
  invalid: "That name and password, or that token, was not accepted.",
  limited: "Too many attempts have failed. Wait a few minutes, then try again.",
  no_passwords: "Passwords are switched off on this server.",
  no_access: "You have no access to any project here. Ask an admin to give you, or one of your groups, a role.",
  removed: "Your user was removed from this server.",
  name_taken: "Another user here already has your name. Ask an admin.",
  attempt_unknown: "That sign-in took too long, or began in another browser. Try again.",
  provider_down: "The sign-in provider cannot be reached. Try again in a moment.",
  provider_refused: "The sign-in provider did not let you in.",
  provider_invalid: "The sign-in provider's answer was not accepted. The server's log has the cause.",
  still_signed_in: "You are signed out here. The sign-in provider cannot be reached, so you are still signed in there.",
};

export type LoginError = keyof typeof LOGIN_ERRORS;
