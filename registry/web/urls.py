"""Every route. An id goes in a page's query, since a browser would rewrite a path such as `..`."""

from allauth.account import views as allauth_account
from allauth.socialaccount.providers.openid_connect import views as openid
from allauth.usersessions import views as sessions
from django.urls import include, path

from registry.web import refusals
from registry.web.api.routes import api
from registry.web.pages import (
    account,
    admin,
    corrections,
    exchange,
    home,
    laboratory,
    match,
    people,
    pool,
    queries,
    rounds,
    runs,
    upload,
)

handler400 = refusals.bad_request
handler403 = refusals.forbidden
handler404 = refusals.not_found
handler500 = refusals.server_error

# Only the parts of allauth that are in use: nobody signs up, and nothing is sent by e-mail.
_signing_in = [
    path("login/", allauth_account.login, name="account_login"),
    path("logout/", allauth_account.logout, name="account_logout"),
    path("inactive/", allauth_account.account_inactive, name="account_inactive"),
    path("reauthenticate/", allauth_account.reauthenticate, name="account_reauthenticate"),
    path("password/change/", allauth_account.password_change, name="account_change_password"),
    # allauth sends here those who have no password, as their organisation signs them in.
    path("password/set/", account.own_account, name="account_set_password"),
    path("2fa/", include("allauth.mfa.urls")),
    path("sessions/", sessions.list_usersessions, name="usersessions_list"),
    path("oidc/<provider_id>/login/", openid.login, name="openid_connect_login"),
    path("oidc/<provider_id>/login/callback/", openid.callback, name="openid_connect_callback"),
]

_of_a_run = [
    path("plan", runs.show_run, name="run"),
    path("explanation", runs.explanation, name="explanation"),
    path("comparison", runs.comparison, name="comparison"),
    path("report", runs.report, name="report"),
    path("verification", match.verification, name="verification"),
    path("exchanges/<int:number>", exchange.show_exchange, name="exchange"),
]

_of_a_pool = [
    path("overview", pool.overview, name="overview"),
    path("alerts", pool.alerts, name="alerts"),
    path("credits", pool.credits, name="credits"),
    path("settings", pool.settings, name="settings"),
    path("audit", pool.audit, name="audit"),
    path("export", pool.export, name="export"),
    path("people", people.list_people, name="people"),
    path("person", people.show_person, name="person"),
    path("new-person", people.new_person, name="new_person"),
    path("history", people.history, name="history"),
    path("why-no-match", people.why_no_match, name="why_no_match"),
    path("status", corrections.set_status, name="set_status"),
    path("corrections", corrections.correct, name="corrections"),
    path("possible-donors", laboratory.possible_donors, name="possible_donors"),
    path("decline", laboratory.decline, name="decline"),
    path("crossmatch", laboratory.record_crossmatch, name="crossmatch"),
    path("reviews", laboratory.reviews, name="reviews"),
    path("upload", upload.upload, name="upload"),
    path("uploads/<uuid:key>", upload.review, name="review_upload"),
    path("template", upload.template, name="template"),
    path("rounds", rounds.list_rounds, name="rounds"),
    path("round", rounds.confirm_round, name="round"),
    path("offers", exchange.offers, name="offers"),
    path("new-match", match.new_match, name="new_match"),
    path("jobs/<uuid:job>", match.show_job, name="job"),
    path("queries", queries.saved_queries, name="queries"),
    path("runs", runs.list_runs, name="runs"),
]

urlpatterns = [
    path("", home.home, name="home"),
    path("healthz", admin.healthz, name="healthz"),
    path("api/v1/", api.urls),
    path("accounts/", include(_signing_in)),
    path("invitation/<secret>", account.invitation, name="invitation"),
    path("account", account.own_account, name="account"),
    path("account/new-token", account.new_token, name="new_token"),
    path("admin/accounts", admin.list_accounts, name="accounts"),
    path("admin/new-account", admin.new_account, name="new_account"),
    path("admin/account", admin.edit_account, name="edit_account"),
    path("admin/access-log", admin.access_log, name="access_log"),
    path("admin/status", admin.status, name="status"),
    path("new-pool", home.new_pool, name="new_pool"),
    path("pools/<name:pool>/runs/<run>/", include(_of_a_run)),
    path("pools/<name:pool>/", include(_of_a_pool)),
]
